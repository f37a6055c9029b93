"""The outcome of one case, apart from its tables."""

import hashlib
import json
from dataclasses import asdict, dataclass, field, replace
from itertools import compress
from typing import TYPE_CHECKING, Any, Literal

from sced_cli.base.errors import listing
from sced_cli.base.printable import counted
from sced_cli.case.events import EVENTS, SETTLING, Event, secured_by
from sced_cli.case.services import Offered, Service, services_of
from sced_cli.published.columns import Contents
from sced_cli.published.statuses import Status
from sced_cli.published.version import FORMAT

if TYPE_CHECKING:
    from sced_cli.case.arrays.network import NetworkArrays


# The JSON leaves these keys out where they are empty.
_ONLY_IF_ANY = "added_services", "reserves", "rule_totals", "load_loss_resources", "areas", "holds", "held"


@dataclass(frozen=True)
class Cause:
    """`limit` is demand, minimum_output, rocof, nadir, droop_cover, resource, handed_state, line, bus,
    rule, reserve, unknown, a limit of the rise, or the name of a side row. For a line, a bus, a rule or a
    reserve, `resource` is its name.
    """

    limit: str
    message: str
    interval: int | None = None
    shortfall_mw: float | None = None
    resource: str | None = None


@dataclass(frozen=True)
class Remedy:
    """The nearest value of one parameter that works. `solves` is false if other causes remain after it."""

    path: str
    value: float | list[float] | str
    message: str
    solves: bool = True


@dataclass(frozen=True)
class Diagnosis:
    causes: list[Cause]
    remedies: list[Remedy]


@dataclass(frozen=True)
class RuleTotal:
    """A rule has `rows`, one for each interval or period. `mean_price` is over the `binding` ones."""

    rule: str
    over_h: float | None
    rows: int
    binding: int
    mean_price: float
    top_price: float
    missed: float


@dataclass(frozen=True)
class Hold:
    """One cause that holds back a link, or the ties of an area that separates, in so many `intervals`.

    A trip or a separation is the `event` that takes frequency in the `group` to its `limits`.
    """

    name: str
    cause: Literal["limit", "least_flow", "help", "trip", "separation", "nothing"]
    intervals: int = 0
    event: str | None = None
    group: str | None = None
    direction: str | None = None
    limits: list[str] = field(default_factory=list)

    @property
    def key(self) -> tuple[str | None, ...]:
        return self.name, self.cause, self.event, self.group, self.direction

    def with_limits_of(self, other: "Hold") -> "Hold":
        return replace(self, limits=list(dict.fromkeys((*self.limits, *other.limits))))

    @property
    def in_words(self) -> str:
        if self.group is None:
            words = {"limit": "its limit", "least_flow": "its least flow", "help": "room kept for help"}
            return words.get(self.cause, self.cause)
        is_own = self.cause == "trip" or self.event == self.name.replace("ties", "separation", 1)
        event = f"its {self.cause}" if is_own else self.event
        labels = [label for one in EVENTS for limit, label in one.limits.items() if limit in self.limits]
        if SETTLING in self.limits:
            labels.append("QSS limit")
        # A flow that is held at 0 reaches no limit.
        return f"{event}: {', '.join(labels) or f'any {self.direction}'} in {self.group}"


@dataclass(frozen=True)
class NetworkSummary:
    """`outages_left_out` are the credible ones that would split the network."""

    security: str
    outages_secured: int
    outages_left_out: list[str]

    @classmethod
    def of(cls, security: str, grid: "NetworkArrays") -> "NetworkSummary":
        return cls(security, int(grid.secured.sum()), list(compress(grid.lines, grid.left_out)))

    def __str__(self) -> str:
        if self.security == "intact":
            return "Line outages are not secured; network.security: each_line secures them."
        secured = f"Secured against {counted(self.outages_secured, 'line outage')}."
        return f"{secured} {self.omissions}" if self.outages_left_out else secured

    @property
    def omissions(self) -> str:
        return f"Left out, since they would split the network: {listing(self.outages_left_out)}."


@dataclass(frozen=True)
class Shortfall:
    """The part of a loss that no services cover. `limits` has what each limit alone would leave, in MW."""

    interval: int
    group: str | None
    direction: str
    event: str
    loss_mw: float
    uncovered_mw: float
    limits: dict[str, float]


@dataclass
class HeldSummary:
    """`moved_mw` is the most that any output was moved to undo the rounding of its figure."""

    source: str
    has_frequency_limits: bool
    moved_mw: float = 0.0
    shortfalls: list[Shortfall] = field(default_factory=list)


@dataclass(frozen=True)
class Provenance:
    """What made a result. `inputs_digest` is that of the solved case, and None if no case could be read."""

    version: str
    inputs: list[str]
    overrides: list[str]
    options: dict[str, Any]
    inputs_digest: str | None = None

    @property
    def run(self) -> str:
        """Identify a run by its version, its case and its options, wherever its files lie."""
        identity = json.dumps([self.version, self.options, self.inputs_digest], sort_keys=True)
        return hashlib.sha256(identity.encode()).hexdigest()


@dataclass
class Summary:
    case: str
    status: Status
    total_cost: float | None = None
    currency: str = "$"
    gap: float | None = None
    intervals_solved: int = 0
    make_whole: dict[str, float] = field(default_factory=dict)
    infeasibility: Diagnosis | None = None
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    products: list[str] = field(default_factory=list)
    pricing: str = "fixed"
    price_notes: list[str] = field(default_factory=list)
    totals: dict[str, float] = field(default_factory=dict)
    units_online: list[int] = field(default_factory=list)
    contingency_resources: list[str] = field(default_factory=list)
    network: NetworkSummary | None = None
    interval_min: float | None = None
    provenance: Provenance | None = None
    added_services: list[str] = field(default_factory=list)
    reserves: list[str] = field(default_factory=list)
    rule_totals: list[RuleTotal] = field(default_factory=list)
    # These are the rows of technologies.csv.
    technologies: list[dict[str, str | int | float | None]] = field(default_factory=list)
    load_loss_resources: list[str] = field(default_factory=list)
    areas: list[str] = field(default_factory=list)
    holds: list[Hold] = field(default_factory=list)
    # Under `security: simulated`: the dispatches that were simulated, and the events that the result breaks.
    rounds: int | None = None
    broken_events: int | None = None
    held: HeldSummary | None = None

    @property
    def is_simulated(self) -> bool:
        """Tell whether the dispatch was cleared and checked under `security: simulated`."""
        return self.broken_events is not None

    @property
    def events(self) -> tuple[Event, ...]:
        return secured_by({service.listed_by for service in self.services.values()})

    def loss_setters(self, event: Event) -> list[str]:
        names: list[str] = getattr(self, f"{event.loss}_resources")
        return names

    @property
    def services(self) -> dict[str, Service]:
        return services_of(Offered(tuple(self.products), tuple(self.reserves)), self.added_services)

    @property
    def contents(self) -> Contents:
        """Say which columns the results have, leaving out those that need a key of the case or the audit."""
        contents = Contents(tuple(self.products), tuple(self.added_services), reserves=tuple(self.reserves))
        return contents.having(
            network=bool(self.network),
            rules=bool(self.rule_totals),
            areas=bool(self.areas),
            link_losses=bool(self.areas),
            held=bool(self.held),
        )

    @property
    def reason(self) -> str:
        causes = [cause.message for cause in self.infeasibility.causes] if self.infeasibility else []
        return "; ".join([*causes, *self.errors])

    @property
    def span(self) -> str:
        """Describe the intervals that were solved. A stored summary may lack their length."""
        count = self.intervals_solved
        if self.interval_min is None:
            return counted(count, "interval")
        length = f"{self.interval_min:g} min"
        return length if count == 1 else f"{count:,} intervals of {length}"

    @property
    def window(self) -> int | None:
        """Give the length of a window, if the intervals were solved in more than one."""
        window = self.provenance.options.get("window") if self.provenance else None
        return window if isinstance(window, int) and window < self.intervals_solved else None

    @property
    def in_windows(self) -> str:
        """These words follow the status, since the optimum of each window is not that of the whole."""
        if self.window is None or self.total_cost is None:
            return ""
        return f" in windows of {counted(self.window, 'interval')}"

    def as_json(self) -> dict[str, Any]:
        content = {"format": FORMAT, **asdict(self)}
        return {key: value for key, value in content.items() if value or key not in _ONLY_IF_ANY}
