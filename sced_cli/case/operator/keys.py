"""What an operator asks for beside the frequency limits: reserves, and rules of its own."""

from typing import Annotated, NamedTuple

from pydantic import Field

from sced_cli.case.fields import Section, Series, amount, amounts, flag, label, labels, number, positive, word

# Keys of `system` that are rules too, and have a row in the table of rules.
MIN_INERTIA = "min_inertia_mws"
NONSYNCHRONOUS = "max_nonsynchronous_pct"
SYSTEM_RULES = (MIN_INERTIA, NONSYNCHRONOUS)
SYSTEM_RULE_UNITS = {MIN_INERTIA: "MW·s", NONSYNCHRONOUS: "MW"}
# What a term can add up, beside the MW of each service.
ENERGY = "energy_mw"
ONLINE = "online"
KINETIC = "inertia_mws"
FLOW = "flow_mw"
SUMS = (ENERGY, ONLINE, KINETIC, FLOW)


class KeyedRule(NamedTuple):
    """A rule that one `key` gives: for the whole system, or for the area with the number `area`."""

    key: str
    area: int | None = None
    area_name: str = ""

    @property
    def name(self) -> str:
        return self.key if self.area is None else f"{self.area_name}.{self.key}"


class Reserve(Section):
    name: Annotated[str, label("The start of the names of its keys and result columns.")]
    direction: Annotated[str, word("`up` raises output, and `down` lowers it.", "up", "down")] = "up"
    requirement_mw: Annotated[Series, amounts("The fixed part of what must be held.")] = 0.0
    share_of_loss: Annotated[float, amount("What must be held for each MW of the largest loss.")] = 0.0
    stage: Annotated[str | None, label("Reserves of different stages share their room.")] = None
    uses_ramp: Annotated[bool, flag("True makes it fit in a resource's ramp step.")] = False
    duration_h: Annotated[
        float | None, amount("How long a store must be able to give it. By default it is one interval.")
    ] = None
    penalty: Annotated[float | None, positive("Price of a missing MW, for an hour.")] = None


class Term(Section):
    sum: Annotated[
        str,
        label(
            "What is added up: `energy_mw`, `online` (1 for each resource that is on), `inertia_mws`, "
            "`flow_mw`, or `NAME_mw` of any service."
        ),
    ]
    of: Annotated[
        tuple[str, ...] | None,
        labels(
            "Patterns of names, technologies or tags, or for `flow_mw` of the names of lines. By default "
            "the sum is over all."
        ),
    ] = None
    times: Annotated[Series, number("What the sum is multiplied by.", series=True)] = 1.0


class Rule(Section):
    name: Annotated[str, label("Unique among the rules.")]
    terms: tuple[Term, ...] = Field(
        description="A list of what is added up to the rule's value, such as `[{sum: online, of: large}]`."
    )
    at_least: Annotated[Series | None, number("The least value.", series=True)] = None
    at_most: Annotated[Series | None, number("The largest value.", series=True)] = None
    share_of_demand: Annotated[float, number("So much of the demand comes off the value.")] = 0.0
    over_h: Annotated[float | None, positive("Adds the value up over periods of this length.")] = None
    penalty: Annotated[float | None, positive("Price of each unit by which it is missed.")] = None


def intervals_in(hours: float, interval_min: float) -> int | None:
    """Count the intervals in so many hours, or give None if they are not a whole number."""
    count = hours * 60 / interval_min
    nearest = round(count)
    if nearest and abs(count - nearest) <= 1e-6 * count:
        return nearest
    return None
