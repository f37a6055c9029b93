"""The outcome of one case, apart from its tables."""

from dataclasses import asdict, dataclass, field
from typing import Any

from sced_cli.columns import FORMAT, Status


@dataclass(frozen=True)
class Cause:
    """`limit` is demand, minimum_output, rocof, nadir, droop_cover, resource, handed_state, line, bus or
    unknown. For a line or a bus, `resource` is its name.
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
class NetworkSummary:
    """`outages_left_out` are the credible ones that would split the network."""

    security: str
    outages_secured: int
    outages_left_out: list[str]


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

    @property
    def reason(self) -> str:
        causes = [cause.message for cause in self.infeasibility.causes] if self.infeasibility else []
        return "; ".join([*causes, *self.errors])

    def as_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **asdict(self)}
