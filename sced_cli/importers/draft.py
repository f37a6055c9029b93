"""An imported system on its way to becoming a case file."""

import tempfile
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, pairwise
from pathlib import Path
from typing import Any, NamedTuple

import yaml

from sced_cli.base.errors import CaseError, Place, Problem
from sced_cli.base.printable import printable
from sced_cli.case.reading.loader import load
from sced_cli.case.schema import FLEETS, NETWORK_LISTS, Case, System
from sced_cli.files.writing.atomic import as_bytes, is_stream, write_atomically
from sced_cli.files.writing.ours import (
    ALSO_ASSUMED,
    ASSUMED,
    DROPPED,
    is_unedited_import,
    refuse_overwriting,
    refuse_unless,
    sealed,
    unedited_companions,
    vouching_for,
)
from sced_cli.importers.assumptions import Assumptions
from sced_cli.published.version import FORMAT
from sced_cli.result.tables.table import csv_text

Keys = dict[str, Any]

# Commitment of a real fleet takes hours at the default gap.
_GAP = 0.01
# A longer list goes to a table.
MOST_INLINE = 200
# A case takes a smaller droop for a fraction. Its caps are already far beyond any machine's headroom.
_LEAST_DROOP_PCT = 0.2
# Lists that a table holds in numbered columns, and how their headers begin.
_NUMBERED = {"energy_blocks": "block", "startup_costs": "startup"}


class CostPoint(NamedTuple):
    """An output, and the cost of an hour at it."""

    mw: float
    cost: float


@dataclass
class Draft:
    name: str
    credit: str
    assumptions: Assumptions
    files: list[Path] = field(default_factory=list)
    system: Keys = field(default_factory=dict)
    generators: list[Keys] = field(default_factory=list)
    inverters: list[Keys] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    # Where the case would not mean what its source means. They are refused unless the user accepts them.
    approximations: list[Problem] = field(default_factory=list)
    # The paths of values that a case would take for slips, but that the source or a flag states plainly.
    as_meant: list[str] = field(default_factory=list)
    network: Keys = field(default_factory=dict)
    dynamics: Keys = field(default_factory=dict)
    gap: float | None = _GAP
    # The terms that must go with any copy of the data.
    notice: bytes = b""
    # The files that were written beside the case.
    written: list[Path] = field(default_factory=list)
    reserves: list[Keys] = field(default_factory=list)
    # Top-level keys that are written as they are, and the tables that they name, by the name of the file.
    sections: Keys = field(default_factory=dict)
    tables: dict[str, bytes] = field(default_factory=dict)

    def reserve_offers(self) -> Keys:
        return {key: getattr(self.assumptions, key) for key in ("pfr_ramp_offer", "pfr_droop_offer")}

    def governor(self) -> Keys:
        return {"droop_pct": self.assumptions.droop_pct, **self.reserve_offers()}

    def response(self, p_max: float, gain_mw: float) -> Keys:
        """Give the keys of a machine whose governor adds `gain_mw` for a fall of 1 per unit."""
        droop_pct = 100 * p_max / gain_mw
        if droop_pct <= 100:
            return {"droop_pct": _rounded(max(droop_pct, _LEAST_DROOP_PCT)), **self.reserve_offers()}
        # A case has no droop above 100 %, so the caps that it would give are stated.
        mw_per_hz = gain_mw / self.assumptions.nominal_frequency_hz
        return {
            "pfr_ramp_max_mw": _rounded(mw_per_hz * self.assumptions.nadir_limit_hz),
            "pfr_droop_max_mw": _rounded(mw_per_hz * self.assumptions.qss_limit_hz),
            **self.reserve_offers(),
        }

    def accept_approximations(self) -> None:
        self.assumed += [f"With --approximate: {problem.cause}." for problem in self.approximations]
        self.approximations = []

    def switch_off_frequency_limits(self) -> None:
        self.system["security"] = "none"
        self.assumed.append(
            "There are no frequency limits, as in the source. The flags above, and what is said here of "
            "inertia, governors and credible losses, count only with --set system.security=each_unit."
        )

    def notes(self) -> Iterator[str]:
        yield ASSUMED
        yield from (f"  {line}" for line in self.assumptions.described())
        for title, remarks in ((ALSO_ASSUMED, self.assumed), (DROPPED, self.dropped)):
            yield title
            for remark in remarks:
                yield from _wrapped(remark, 78, "  - ")

    def write(self, out: Path) -> Case:
        """Write the case and its tables, once they have been read back and found valid."""
        refuse_overwriting([out], self.files)
        refuse_unless(is_unedited_import, out, "a case as sced import left it")
        content, beside = self._content(out)
        text = self._text(content, beside)
        earlier = unedited_companions(out)
        for name, file in beside.items():
            _refuse_unless_unedited(out.with_name(name), file, earlier, self.files)
        case = self._read_back(out, {out.name: as_bytes(text), **beside})
        if self.approximations:
            raise CaseError(
                Problem(problem.place, f"{problem.cause}; add --approximate to accept that")
                for problem in self.approximations
            )
        for name, file in beside.items():
            self.written.append(out.with_name(name))
            write_atomically(out.with_name(name), file)
        write_atomically(out, sealed(text))
        for path in earlier - set(self.written):
            path.unlink()
        return case

    def _text(self, content: Keys, beside: dict[str, bytes]) -> str:
        comments = [*_wrapped(self.credit, 100), *self.notes()]
        text = "".join(f"# {printable(line)}\n" for line in comments)
        text += yaml.safe_dump(
            content, sort_keys=False, default_flow_style=None, width=110, allow_unicode=True
        )
        return text + "".join(vouching_for(name, file) for name, file in beside.items())

    def _content(self, out: Path) -> tuple[Keys, dict[str, bytes]]:
        """Return the case, and the files that go beside it."""
        limits = {key: value for key, value in vars(self.assumptions).items() if key in System.model_fields}
        system = {"interval_min": 60, **limits, "security": "each_unit", **self.system}
        if self.as_meant:
            system["as_meant"] = self.as_meant
        content: Keys = {"format": FORMAT, "name": self.name, "system": system}
        if self.gap:
            content["solver"] = {"gap": self.gap}
        if self.reserves:
            content["reserves"] = self.reserves
        content["generators"] = self.generators
        content["inverters"] = self.inverters
        if self.network:
            content["network"] = dict(self.network)
        if self.dynamics:
            content["dynamics"] = self.dynamics
        content |= self.sections
        if is_stream(out):
            return content, {}
        beside = {f"{out.stem}-NOTICE.md": self.notice} if self.notice else {}
        beside |= self.tables
        if len(self.network.get("buses", ())) > MOST_INLINE:
            beside |= _move_to_tables(content, FLEETS, out.stem)
            beside |= _move_to_tables(content["network"], NETWORK_LISTS, out.stem)
        return content, beside

    def _read_back(self, out: Path, files: dict[str, bytes]) -> Case:
        with tempfile.TemporaryDirectory() as folder:
            for name, file in files.items():
                Path(folder, name).write_bytes(file)
            try:
                case = load(Path(folder, out.name))
            except CaseError as error:
                place = Place(f"the case made from {self.files[0]}")
                raise CaseError(
                    Problem(place, found.cause, found.subject) for found in error.problems[:5]
                ) from None
        # The warnings must name the files where they will be, and not where they were tried.
        tried_in = str(Path(folder, out.name)).removesuffix(out.name)
        written_in = str(out).removesuffix(out.name)
        warnings = tuple(warning.replace(tried_in, written_in) for warning in case.warnings)
        return replace(case, warnings=warnings)


def _rounded(value: float) -> float:
    return float(f"{value:.8g}")


def _wrapped(text: str, width: int, bullet: str = "") -> list[str]:
    """Lines break between words alone, so that flags and addresses stay whole."""
    return textwrap.wrap(
        text,
        width,
        initial_indent=bullet,
        subsequent_indent=" " * len(bullet),
        break_long_words=False,
        break_on_hyphens=False,
    )


def _refuse_unless_unedited(path: Path, content: bytes, earlier: set[Path], inputs: list[Path]) -> None:
    refuse_overwriting([path], inputs)
    refuse_unless(
        lambda _: path in earlier or path.read_bytes() == content, path, "a file as sced import left it"
    )


def _move_to_tables(section: Keys, lists: Iterable[str], stem: str) -> dict[str, bytes]:
    """Replace each list that has entries by the name of a table, and return those tables."""
    tables = {}
    for key in lists:
        if section[key]:
            name = f"{stem}-{key}.csv"
            tables[name] = as_table(section[key])
            section[key] = {"file": name}
    return tables


def as_table(entries: list[Keys]) -> bytes:
    rows = [{key: value for key, value in entry.items() if key not in _NUMBERED} for entry in entries]
    for row, entry in zip(rows, entries, strict=True):
        for listed, prefix in _NUMBERED.items():
            for number, item in enumerate(entry.get(listed, ()), start=1):
                row |= {f"{prefix}_{number}_{key}": value for key, value in item.items()}
    header = list(dict.fromkeys(key for row in rows for key in row))
    lines = [header, *([_cell(row.get(key, "")) for key in header] for row in rows)]
    return as_bytes("".join(",".join(line) + "\n" for line in lines))


def _cell(value: object) -> str:
    return csv_text(value) if isinstance(value, str) else str(value).lower()


def series(values: Sequence[Any]) -> Any:
    """Return the values as a series, or as one value where they are all the same."""
    return values[0] if len(set(values)) == 1 else list(values)


def start_costs(categories: Sequence[tuple[float, float]]) -> Keys:
    """Give the keys for (hours off, cost) pairs, the hottest first. Equal costs become one."""
    if len({cost for _, cost in categories}) > 1:
        return {"startup_costs": [{"after_h": hours, "cost": cost} for hours, cost in categories]}
    return {"startup_cost": categories[0][1] if categories else 0.0}


def slope_between(first: CostPoint, second: CostPoint) -> float:
    return (second.cost - first.cost) / (second.mw - first.mw)


def cost_curve(points: Sequence[CostPoint], digits: int = 6) -> Keys:
    """Turn points into block offers, and the no-load cost at which their line meets 0 MW."""
    first = points[0]
    pieces = [(start, end) for start, end in pairwise(points) if end.mw > start.mw]
    if not pieces:
        if first.mw:
            return {"energy_offer": round(first.cost / first.mw, digits)}
        return {"energy_offer": 0.0, "no_load_cost": first.cost}
    # Adding 0.0 turns -0.0 into 0.0.
    slopes = [round(slope_between(start, end), digits) + 0.0 for start, end in pieces]
    rising_offers = list(accumulate(slopes, max))
    blocks = [
        {"up_to_mw": round(end.mw, digits), "offer": offer}
        for (_, end), offer in zip(pieces, rising_offers, strict=True)
    ]
    no_load_cost = round(first.cost - rising_offers[0] * first.mw, digits)
    return {"no_load_cost": no_load_cost, "energy_blocks": blocks}
