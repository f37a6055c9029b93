"""The sudden losses that a case secures. Rows, cuts, checks and diagnosis are written once, for any event."""

from collections.abc import Container
from dataclasses import dataclass
from typing import Literal

from sced_cli.published.columns import FLOOR, LOAD_FLOOR

# The limit on where frequency settles, which only a simulation can hold to.
SETTLING = "qss"


@dataclass(frozen=True, eq=False)
class Event:
    """An event's words begin the names of its keys, rows and columns, as in `nadir_limit_hz`."""

    name: str
    # What can be lost is a trip's output times this.
    sign: Literal[1, -1]
    # The services that meet the event have this direction.
    direction: Literal["up", "down"]
    # These name the loss, and the rows that hold it above the loss of each trip.
    loss: str
    largest: str
    # What results call the least loss that is secured, and what views call the loss and its price.
    floor_name: str
    loss_label: str
    price_label: str
    # The column that names the trip which moves frequency furthest, once its own services are gone.
    own_trip: str
    # Its three limits: on how fast frequency moves, on how far, and on what covers the loss in the end.
    rate: str
    depth: str
    cover: str
    labels: tuple[str, str, str]
    # The key of `system` that gives a case this event. Every case has one that names none.
    listed_by: str | None = None

    @property
    def limits(self) -> dict[str, str]:
        """This maps each of the event's limits to its label."""
        return dict(zip((self.rate, self.depth, self.cover), self.labels, strict=True))

    @property
    def simulated(self) -> str:
        """This names the cuts that hold the event as it is simulated."""
        return f"simulated_{self.name}"

    def fault(self, limit: str) -> str:
        """Give the name that a violation or a cause uses for a limit."""
        return f"{limit}_cover" if limit == self.cover else limit

    @property
    def side(self) -> str:
        """The event takes frequency to this side of nominal."""
        return "below" if self.sign > 0 else "above"

    @property
    def lost(self) -> str:
        return "supply" if self.sign > 0 else "load"

    @property
    def floor_key(self) -> str:
        return f"min_{self.loss}_mw"

    @property
    def depth_key(self) -> str:
        return f"{self.depth}_limit_hz"

    @property
    def own_depth_column(self) -> str:
        return f"{self.own_trip}_{self.depth}_hz"


FALL = Event(
    name="fall",
    sign=1,
    direction="up",
    loss="contingency",
    largest="largest_loss",
    floor_name=FLOOR,
    loss_label="loss",
    price_label="contingency",
    own_trip="worst_unit",
    rate="rocof",
    depth="nadir",
    cover="droop",
    labels=("RoCoF", "nadir", "droop cover"),
)
RISE = Event(
    name="rise",
    sign=-1,
    direction="down",
    loss="load_loss",
    largest="largest_intake",
    floor_name=LOAD_FLOOR,
    loss_label="loss of load",
    price_label="loss of load",
    own_trip="worst_load",
    rate="rise",
    depth="zenith",
    cover="droop_down",
    labels=("rate of rise", "zenith", "downward droop cover"),
    listed_by="zenith_limit_hz",
)
EVENTS = (FALL, RISE)


def secured_by(keys: Container[str | None]) -> tuple[Event, ...]:
    """Give the events that a case secures if it has these keys of `system`."""
    return tuple(event for event in EVENTS if event.listed_by is None or event.listed_by in keys)
