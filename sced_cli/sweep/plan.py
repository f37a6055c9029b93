"""The points of a scan: which parameters move, through which values, and in which chunks."""

import hashlib
import math
from collections.abc import Iterator
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple

from sced_cli.case.edits import Address, part_at
from sced_cli.case.expect import Expectation, needs_simulation
from sced_cli.case.facts import has_commitment, size_of
from sced_cli.case.fields import Section
from sced_cli.case.operator.keys import SYSTEM_RULES, KeyedRule
from sced_cli.case.products import keys_of
from sced_cli.case.reading.parameters import Parameter
from sced_cli.case.schema import Case, contents_of, given_keys
from sced_cli.published.columns import Contents
from sced_cli.solve.options import Options

# None stands for the case's own value.
Value = float | bool | str | None

# A chunk is long enough to repay building its model, and short enough that a scan has several.
_SHORTEST_CHUNK = 50
_LONGEST_CHUNK = 1000
_CHUNKS_WANTED = 10
_CELLS_IN_A_CHUNK = 100_000


class Axis(NamedTuple):
    """One column of the scan. `members` are the positions in its fleet that the path matches."""

    column: str
    parameter: Parameter
    members: tuple[int, ...]
    scales: bool = False

    @property
    def addresses(self) -> list[Address]:
        return [(self.parameter.section, member) for member in self.members or (None,)]

    def profile_factors(self, case: Case, address: Address) -> tuple[float, ...] | None:
        """Give the per-unit profile that multiplies each value of this axis, as it does one of `--set`."""
        section, member = address
        if not case.profile_factors or member is None:
            return None
        name = vars(part_at(case, address))["name"]
        return case.profile_factors.get((section, name, self.parameter.key))

    def as_published(self, value: Value) -> Value:
        """Give a value as sweep.csv shows it, where a count that is whole has no decimals."""
        is_count = self.parameter.key == "count" and not self.scales
        if is_count and isinstance(value, float) and value.is_integer():
            return int(value)
        return value


@dataclass(frozen=True)
class Steps:
    """`start:stop:step`, counted in decimal so that 0.1 + 0.2 is 0.3, and never held in memory."""

    start: Decimal
    step: Decimal
    count: int

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, index: int) -> tuple[Value]:
        return (float(self.start + index * self.step),)


class Chunk(NamedTuple):
    """Consecutive points. A chunk starts from a fresh solver, so its rows do not depend on who ran it."""

    first: int
    points: list[tuple[Value, ...]]


@dataclass(frozen=True)
class Plan:
    """The points are the product of `factors`, the last running fastest. Each gives one or more axes.

    `case` is as it was written, with no copies made, since a point may have any `count`.
    """

    case: Case
    options: Options
    axes: tuple[Axis, ...]
    factors: tuple[Steps | list[tuple[Value, ...]], ...]
    keep_dispatch: bool = False
    # A sweep that is resumed keeps the columns that each of its tables began with.
    begun_with: dict[str, tuple[str, ...]] | None = None
    # These results were asked for. Some of them may be columns of every sweep.
    asked: tuple[Expectation, ...] = ()
    # The case, or some point, has `security: simulated`. A worker cannot tell, since it gets no `factors`.
    has_simulated_security: bool = False

    @property
    def added(self) -> tuple[Expectation, ...]:
        return tuple(target for target in self.asked if target.path != target.column.name)

    @property
    def simulates(self) -> bool:
        return needs_simulation(self.asked)

    @cached_property
    def contents(self) -> Contents:
        """A key that is swept brings its columns, though the case leaves it out."""
        swept = (axis.parameter.key for axis in self.axes if axis.parameter.section == "system")
        keys = given_keys(self.case.system).union(swept)
        case = self.case
        has_rules = bool(case.rule_names or self.swept_area_rules)
        contents = contents_of(case.offered, keys, network=bool(case.buses), rules=has_rules)
        contents = contents._replace(features=contents.features | case.contents.features)
        swept_keys = {axis.parameter.key for axis in self.axes}
        return contents.having(
            audit=self.options.audit,
            link_losses="loss_pct" in swept_keys,
            inflow_mw="inflow_mw" in swept_keys,
            simulated=self.has_simulated_security,
        )

    @property
    def axes_by_factor(self) -> list[range]:
        """These are the positions in `axes` of the values that each factor gives."""
        starts = accumulate((len(factor[0]) for factor in self.factors), initial=0)
        return [range(start, stop) for start, stop in pairwise(starts)]

    @property
    def swept_area_rules(self) -> list[str]:
        return [
            KeyedRule(axis.parameter.key, at, self.case.areas[at].name).name
            for axis in self.axes
            if axis.parameter.section == "areas" and axis.parameter.key in SYSTEM_RULES
            for at in axis.members
        ]

    @property
    def size(self) -> int:
        return math.prod(map(len, self.factors))

    @property
    def branches(self) -> bool:
        return self.options.nadir == "mccormick" or has_commitment(self.case)

    @cached_property
    def chunk_size(self) -> int:
        if self.branches or self.has_simulated_security:
            return 1
        cells_per_point = size_of(self.case) * self.case.interval_count
        wanted = max(_SHORTEST_CHUNK, math.ceil(self.size / _CHUNKS_WANTED))
        return max(1, min(wanted, _LONGEST_CHUNK, _CELLS_IN_A_CHUNK // cells_per_point))

    @property
    def chunk_count(self) -> int:
        return math.ceil(self.size / self.chunk_size)

    @property
    def ends(self) -> list[tuple[Value, ...]]:
        return [self.point(0), self.point(self.size - 1)]

    def values_of(self, section: str, key: str) -> Iterator[Value]:
        """Give the values that the points give one key."""
        for factor, positions in zip(self.factors, self.axes_by_factor, strict=True):
            for column, position in enumerate(positions):
                parameter = self.axes[position].parameter
                if (parameter.section, parameter.key) == (section, key):
                    yield from (factor[row][column] for row in range(len(factor)))

    def chunk(self, number: int) -> Chunk:
        indices = range(number * self.chunk_size, min((number + 1) * self.chunk_size, self.size))
        return Chunk(indices.start, [self.point(index) for index in indices])

    def point(self, index: int) -> tuple[Value, ...]:
        values: tuple[Value, ...] = ()
        for factor in reversed(self.factors):
            index, position = divmod(index, len(factor))
            values = factor[position] + values
        return values

    def fingerprints(self) -> dict[str, str]:
        """Digest all that the rows depend on. Tables count by content, being part of the case by now."""
        case = self.case
        parts = (case.system, case.penalties, *case.resources, *case.products, *case.reserves, *case.rules)
        network = (case.network, *case.buses, *case.lines, *case.areas) if case.buses else ()
        dynamics = (case.dynamics, *case.governors) if self.simulates or self.has_simulated_security else ()

        def given(part: Section) -> dict[str, object]:
            """Stored fingerprints have a product's keys last, even one that a built-in key is named like."""
            keys = part.model_dump(exclude={"as_meant"}, exclude_defaults=True, warnings=False)
            last = {key: keys.pop(key) for key in own_keys if key in keys}
            return keys | last

        own_keys = keys_of(case.offered)
        rounds = [case.solver.max_rounds] if self.has_simulated_security else []
        contents = {
            "case": [(type(part).__name__, given(part)) for part in (*parts, *network, *dynamics)],
            "parameters": [[(axis.column, axis.scales) for axis in self.axes], self.factors],
            "options": [
                self.options.given(),
                self.keep_dispatch,
                *(target.path for target in self.added),
                *rounds,
            ],
        }
        return {
            name: hashlib.sha256(repr(content).encode()).hexdigest() for name, content in contents.items()
        }


def shown_value(value: Value) -> str:
    """Spell out the value that a parameter has at a point."""
    if value is None:
        return "as in the case"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        return f"{value:.12g}"
    return value
