"""Every key of a case, with its unit and default. Rules that join several keys are in `checks`."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Annotated, NamedTuple

from pydantic import Field

from sced_cli.case.dynamics import Dynamics, Governor
from sced_cli.case.events import Event, secured_by
from sced_cli.case.expect import Expectation
from sced_cli.case.fields import (
    Kind,
    Section,
    Series,
    amount,
    amounts,
    bus_label,
    flag,
    label,
    labels,
    moment,
    number,
    percent,
    positive,
    share,
    whole,
    word,
)
from sced_cli.case.guide import Guide
from sced_cli.case.held import HeldDispatch
from sced_cli.case.operator.keys import SYSTEM_RULES, KeyedRule, Reserve, Rule
from sced_cli.case.services import Offered, Service, added_by, services_of
from sced_cli.published.columns import Contents

# A list such as `inverters`, the name of one of its entries, and a key.
EntryKey = tuple[str, str, str]


class System(Section):
    demand_mw: Annotated[
        Series | None,
        amounts("Demand to meet. It is required unless buses give it. With a network, the buses share it."),
    ] = None
    nominal_frequency_hz: Annotated[float, positive("Nominal frequency.")]
    pfr_time_s: Annotated[
        float, positive("Time from the loss until primary frequency response (PFR) is at its full size.")
    ]
    rocof_limit_hz_per_s: Annotated[float, positive("Fastest allowed fall of frequency (RoCoF).")]
    nadir_limit_hz: Annotated[float, positive("Deepest allowed fall below nominal: 0.8, not 49.2.")]
    qss_limit_hz: Annotated[
        float | None,
        positive(
            "The quasi-steady-state limit: the fall below nominal at which droop reserve and load damping "
            "are counted. It is required with load damping, and where `droop_pct` sizes a cap on droop "
            "reserve."
        ),
    ] = None
    interval_min: Annotated[float, positive("Length of an interval.")] = 5.0
    start: Annotated[
        datetime | None,
        moment(
            "When the first interval begins, such as `2024-01-31 18:00`. It gives the results a `time` "
            "column. It may end in an offset (`+01:00` or `UTC+1`, both east of Greenwich), an "
            "abbreviation (`CET`) or a zone (`Europe/Paris`), whose clock changes the results follow."
        ),
    ] = None
    min_contingency_mw: Annotated[Series, amounts("Least loss to secure, whatever the dispatch.")] = 0.0
    security: Annotated[
        str,
        word(
            "`aggregate` meets the largest loss with all inertia and reserves. `each_unit` meets the loss "
            "of each unit without those of that unit. `simulated` does so with each unit's real governor. "
            "`none` drops the frequency limits. If the key is "
            "left out, the numbers are those of `aggregate`, but a dispatch that needs the lost unit's "
            "own services is `insecure`.",
            "aggregate",
            "each_unit",
            "simulated",
            "none",
        ),
    ] = "aggregate"
    storage_losses: Annotated[
        str,
        word(
            "`physical` holds batteries to their true losses. `relaxed` lets them waste energy where that "
            "pays.",
            "physical",
            "relaxed",
        ),
    ] = "physical"
    pfr_delay_s: Annotated[float, amount("Time from the loss until PFR starts to ramp.")] = 0.0
    load_damping_pct_per_hz: Annotated[float, amount("Fall of demand with frequency.")] = 0.0
    background_inertia_mws: Annotated[Series, amounts("Kinetic energy of the load, in MW·s.")] = 0.0
    min_inertia_mws: Annotated[Series | None, amounts("Least inertia of the whole system, in MW·s.")] = None
    max_nonsynchronous_pct: Annotated[
        Series | None,
        percent("Largest share of inverters and imports in the supply.", fraction_up_to=1, series=True),
    ] = None
    zenith_limit_hz: Annotated[
        float | None,
        positive(
            "Highest allowed rise above nominal: 0.5, not 50.5. With it, the loss of load is secured too."
        ),
    ] = None
    min_load_loss_mw: Annotated[Series, amounts("Least loss of load to secure, whatever the dispatch.")] = 0.0
    as_meant: Annotated[tuple[str, ...] | None, labels("Paths of keys whose unusual values are meant.")] = (
        None
    )

    @property
    def is_simulated(self) -> bool:
        return self.security == "simulated"

    @property
    def states_security(self) -> bool:
        """Tell whether the case gives `security`, and so accepts what `aggregate` assumes of a lost unit."""
        return "security" in self.model_fields_set


class Product(Section):
    name: Annotated[str, label("The start of the names of its keys and result columns.")]
    full_s: Annotated[float, amount("Time from the loss until it is at its full size.")]
    delay_s: Annotated[float, amount("Time from the loss until it starts.")] = 0.0
    trigger_hz: Annotated[float, amount("In a simulation, the deviation that starts its clock.")] = 0.0
    full_at_hz: Annotated[float, positive("In a simulation, the deviation that calls for all of it.")] = 0.1
    direction: Annotated[str, word("`up` meets a fall of frequency, and `down` a rise.", "up", "down")] = "up"


class Block(Section):
    up_to_mw: Annotated[Series, number("Output at which the block ends.", series=True)]
    offer: Annotated[Series, number("Price of the block, per MWh.", series=True)]


class StartCost(Section):
    after_h: Annotated[float, amount("Least time offline for which this cost applies.")]
    cost: Annotated[float, amount("Cost of such a start.")]


class Resource(Section):
    name: Annotated[str, label("Unique among all generators and inverters.")]
    p_max_mw: Annotated[Series, amounts("Largest output.")]
    p_min_mw: Annotated[
        Series, number("Least output when online; negative to charge or pump.", series=True)
    ] = 0.0
    droop_pct: Annotated[
        float | None,
        percent("Governor droop, which sizes any PFR cap that is left out.", fraction_up_to=0.15),
    ] = None
    pfr_ramp_max_mw: Annotated[
        Series | None, amounts("Cap on PFR ramp reserve. By default it comes from `droop_pct`, or is 0.")
    ] = None
    pfr_droop_max_mw: Annotated[
        Series | None, amounts("Cap on PFR droop reserve. By default it comes from `droop_pct`, or is 0.")
    ] = None
    energy_offer: Annotated[Series, number("Price of energy, per MWh.", series=True)] = 0.0
    energy_blocks: tuple[Block, ...] = Field(
        default=(),
        description="An offer in steps, in place of `energy_offer`, such as `[{up_to_mw: 200, offer: 20}, "
        "{up_to_mw: 300, offer: 24}]`. The first block starts at `p_min_mw`. Ends and offers may "
        "be series, and must not fall from block to block. A battery's "
        "block with `up_to_mw: 0` is its bid to charge.",
    )
    energy_quadratic: Annotated[float, amount("Hourly cost for each MW² of output.")] = 0.0
    no_load_cost: Annotated[float, number("Cost per hour online.")] = 0.0
    pfr_ramp_offer: Annotated[Series, number("Price of ramp reserve, per MW·h.", series=True)] = 0.0
    pfr_droop_offer: Annotated[Series, number("Price of droop reserve, per MW·h.", series=True)] = 0.0
    online: Annotated[bool | tuple[bool, ...], flag("False takes the resource out.", series=True)] = True
    outage: Annotated[
        bool | tuple[bool, ...], flag("True takes it out by a trip, which no ramp limit slows.", series=True)
    ] = False
    credible_contingency: Annotated[bool, flag("False if it cannot be lost all at once.")] = True
    ramp_mw_per_min: Annotated[float | None, amount("Limit on the change of output.")] = None
    initial_mw: Annotated[float | None, number("Output before the first interval.")] = None
    technology: Annotated[str | None, label("A label for grouping.")] = None
    trip_group: Annotated[str | None, label("Resources that share this label are lost together.")] = None
    count: Annotated[int | None, whole("Number of identical copies.")] = None
    bus: Annotated[str | None, bus_label("Where it joins the network. It is required if there is one.")] = (
        None
    )
    size_factor: Annotated[float, amount("Makes the resource so many times as large.")] = 1.0
    governor: Annotated[
        str | None,
        label(
            "The governor that it has in a simulation: a built-in one, or one of the case's. By default "
            "it goes by the resource's kind and `technology`."
        ),
    ] = None
    deadband_hz: Annotated[
        float | None, amount("The deadband of its governor. By default it is that of `dynamics`.")
    ] = None
    tags: Annotated[
        tuple[str, ...],
        labels(
            "Labels by which rules name it: a list, or one text with commas or semicolons.", separators=",;|"
        ),
    ] = ()
    ramp_down_mw_per_min: Annotated[
        float | None, amount("Limit on a fall of output. By default it is `ramp_mw_per_min`.")
    ] = None
    pfr_ramp_down_max_mw: Annotated[
        Series | None,
        amounts("Cap on downward PFR ramp reserve. By default it comes from `droop_pct`, or is 0."),
    ] = None
    pfr_droop_down_max_mw: Annotated[
        Series | None,
        amounts("Cap on downward PFR droop reserve. By default it comes from `droop_pct`, or is 0."),
    ] = None
    pfr_ramp_down_offer: Annotated[
        Series, number("Price of downward ramp reserve, per MW·h.", series=True)
    ] = 0.0
    pfr_droop_down_offer: Annotated[
        Series, number("Price of downward droop reserve, per MW·h.", series=True)
    ] = 0.0
    offered_mw: Annotated[
        Series | None,
        amounts("The capacity that is offered, if less than `p_max_mw`. The blocks need reach no further."),
    ] = None
    unit_mw: Annotated[
        float | None,
        positive(
            "Makes it a fleet of like units of this size. Only one of them is lost at once, and if it is "
            "committable, any share of it may be online."
        ),
    ] = None
    soc_max_mwh: Annotated[
        float | None,
        amount(
            "Energy capacity of its store. It makes an inverter a battery, and a generator a hydro plant."
        ),
    ] = None
    soc_initial_mwh: Annotated[
        float | None, amount("Energy held at the start. A store needs it, or `soc_cyclic`.")
    ] = None
    soc_cyclic: Annotated[
        bool, flag("True lets the solver choose the energy at the start, which equals that at the end.")
    ] = False
    soc_min_mwh: Annotated[float, amount("Least energy held.")] = 0.0
    soc_final_min_mwh: Annotated[float, amount("Least energy after the last interval.")] = 0.0
    soc_window_min_mwh: Annotated[float, amount("Least energy at the end of each `--window`.")] = 0.0
    round_trip_efficiency_pct: Annotated[float, percent("Round-trip efficiency, η.", fraction_up_to=1)] = (
        100.0
    )
    charge_efficiency_pct: Annotated[
        float | None,
        percent(
            "Share of its intake that is stored, η_c. By default it is √η.",
            fraction_up_to=1,
        ),
    ] = None
    discharge_efficiency_pct: Annotated[
        float | None,
        percent(
            "Share of what it draws that is output, η_d. Give both of the two, or η.",
            fraction_up_to=1,
        ),
    ] = None
    self_discharge_pct_per_h: Annotated[
        float, amount("Share of the stored energy that is lost in an hour.", in_percent=True)
    ] = 0.0
    inflow_mw: Annotated[Series, amounts("What flows into the store. Any part of it may be spilt.")] = 0.0
    throughput_cost: Annotated[
        float, amount("Cost per MWh that its output moves into or out of the store.")
    ] = 0.0

    @property
    def has_inflow(self) -> bool:
        return any(self.inflow_mw) if isinstance(self.inflow_mw, tuple) else bool(self.inflow_mw)


class Generator(Resource):
    inertia_h_s: Annotated[float | None, amount("Inertia constant, H.")] = None
    rating_mva: Annotated[
        float | None,
        amount(
            "The rating to which the inertia constant refers. By default it is the largest `p_max_mw`, so "
            "a synchronous condenser needs it."
        ),
    ] = None
    inertia_mws_per_hz: Annotated[float | None, amount("Inertia as the MW given for each Hz/s.")] = None
    governor_max_mw: Annotated[
        Series | None, amounts("Limit on output plus ramp reserve and products. By default it is `p_max_mw`.")
    ] = None
    committable: Annotated[bool, flag("True lets the solver start and stop it.")] = False
    startup_cost: Annotated[float, amount("Cost of a start.")] = 0.0
    min_up_h: Annotated[float, amount("Shortest time online after a start.")] = 0.0
    min_down_h: Annotated[float, amount("Shortest time offline after a stop.")] = 0.0
    initial_online: Annotated[bool, flag("Whether it was online before the first interval.")] = True
    initial_hours: Annotated[
        float | None,
        amount(
            "How long it has been in that state. By default, that is long enough to start or stop at once."
        ),
    ] = None
    inertia_mws: Annotated[float | None, amount("Inertia as kinetic energy, H × rating, in MW·s.")] = None
    must_run: Annotated[
        bool | tuple[bool, ...], flag("True keeps it online whenever it can be.", series=True)
    ] = False
    startup_costs: tuple[StartCost, ...] = Field(
        default=(),
        description="Costs by the hours offline, in place of `startup_cost`, with the hottest start "
        "first: `[{after_h: 0, cost: 500}, {after_h: 8, cost: 900}]`.",
    )
    shutdown_cost: Annotated[float, amount("Cost of a stop that is not an outage.")] = 0.0
    startup_max_mw: Annotated[
        float | None, amount("Limit on output and reserves in the interval of a start.")
    ] = None
    shutdown_max_mw: Annotated[
        float | None, amount("Limit on output and reserves in the interval before a planned stop.")
    ] = None
    startup_min_mw: Annotated[float | None, amount("Least output in the interval of a start.")] = None
    shutdown_min_mw: Annotated[
        float | None, amount("Least output in the interval before a planned stop.")
    ] = None

    @property
    def is_divisible(self) -> bool:
        """Any share of a committable fleet may be online."""
        return self.committable and self.unit_mw is not None


class Inverter(Resource):
    inertia_max_mws_per_hz: Annotated[Series, amounts("Cap on virtual inertia, in MW for each Hz/s.")] = 0.0
    inertia_offer: Annotated[Series, number("Price of inertia reserve, per MW·h.", series=True)] = 0.0
    inertia_max_h_s: Annotated[float | None, amount("Cap on virtual inertia, as an inertia constant.")] = None
    rating_mva: Annotated[
        float | None,
        amount("The rating to which the inertia constant refers. By default it is the largest `p_max_mw`."),
    ] = None
    headroom_factor: Annotated[float, share("Share of its services that needs room above its output, α.")] = (
        1.0
    )
    footroom_relief: Annotated[float, share("Share of its ramp reserve that counts as room below, β.")] = 0.0
    footroom_factor: Annotated[float, share("Share of its inertia that needs room below its output, φ.")] = (
        1.0
    )
    inertia_lag_s: Annotated[
        float, amount("In a simulation, the lag of its virtual inertia. A grid-forming inverter has none.")
    ] = 0.0
    interconnector: Annotated[
        bool,
        flag(
            "True counts its output as an import, or its intake as an export. That matters to "
            "`max_nonsynchronous_pct`, and keeps it out of `curtailed_mwh`."
        ),
    ] = False


class Penalties(Section):
    load_shed: Annotated[float | None, positive("Price of unserved demand, per MWh.")] = None
    surplus: Annotated[float | None, positive("Price of output beyond demand, per MWh.")] = None
    uncovered_contingency: Annotated[
        float | None, positive("Price of loss that the reserves do not cover, per MWh.")
    ] = None
    line_overload: Annotated[float | None, positive("Price of flow past a line's limits, per MWh.")] = None


class Network(Section):
    security: Annotated[
        str,
        word(
            "`intact` secures no line outage, and `each_line` secures the outage of any one line.",
            "intact",
            "each_line",
        ),
    ] = "intact"
    base_mva: Annotated[
        float, positive("The MVA base of the per-unit reactances. It matters only beside a phase shifter.")
    ] = 100.0


_OF_A_GROUP = "Areas that share a frequency hold the smallest of their values."


class Area(Section):
    """An area takes each key that it leaves out from `system`."""

    name: Annotated[str, bus_label("Unique among the areas.")]
    separates: Annotated[bool, flag("True secures the loss of all its AC lines to other areas.")] = False
    nominal_frequency_hz: Annotated[float | None, positive("It must agree within an island.")] = None
    pfr_time_s: Annotated[float | None, positive("It must agree within an island.")] = None
    pfr_delay_s: Annotated[float | None, amount("It must agree within an island.")] = None
    rocof_limit_hz_per_s: Annotated[float | None, positive(_OF_A_GROUP)] = None
    nadir_limit_hz: Annotated[float | None, positive(_OF_A_GROUP)] = None
    zenith_limit_hz: Annotated[float | None, positive(f"{_OF_A_GROUP} It needs that of `system`.")] = None
    qss_limit_hz: Annotated[float | None, positive(_OF_A_GROUP)] = None
    load_damping_pct_per_hz: Annotated[float | None, amount("It applies to the area's own demand.")] = None
    min_contingency_mw: Annotated[Series | None, amounts("An island secures its areas' largest.")] = None
    min_load_loss_mw: Annotated[Series | None, amounts("An island secures its areas' largest.")] = None
    background_inertia_mws: Annotated[
        Series | None, amounts("It replaces the area's share, by demand, of the system's figure.")
    ] = None
    min_inertia_mws: Annotated[Series | None, amounts("Least inertia of this area, in MW·s.")] = None
    max_nonsynchronous_pct: Annotated[
        Series | None,
        percent(
            "Largest share of inverters and imports in this area. What arrives over lines is an import.",
            fraction_up_to=1,
            series=True,
        ),
    ] = None


class Bus(Section):
    name: Annotated[str, bus_label("Unique among the buses.")]
    demand_mw: Annotated[Series, number("Demand at the bus; it may be negative.", series=True)] = 0.0
    area: Annotated[
        str | None, bus_label("Its area. With `areas`, a bus that has demand or resources needs one.")
    ] = None


class Line(Section):
    name: Annotated[str, label("Unique among the lines.")]
    from_bus: Annotated[str, bus_label("One end. A flow that leaves this bus is positive.")]
    to_bus: Annotated[str, bus_label("The other end.")]
    reactance_pu: Annotated[
        float | None,
        number("Series reactance, per unit; it may be negative. Every line but a DC link needs it."),
    ] = None
    phase_shift_deg: Annotated[float, number("Angle of a phase shifter; a positive one holds flow back.")] = (
        0.0
    )
    limit_mw: Annotated[Series | None, amounts("Limit on the flow, in both directions.")] = None
    emergency_limit_mw: Annotated[
        Series | None, amounts("The limit after another line's outage. By default it is `limit_mw`.")
    ] = None
    online: Annotated[bool, flag("False takes the line out.")] = True
    credible_outage: Annotated[bool, flag("False if its outage need not be secured.")] = True
    controllable: Annotated[bool, flag("True makes it a DC link, whose flow is a decision.")] = False
    min_flow_mw: Annotated[
        Series | None,
        number(
            "Least flow of a DC link; 0 makes it one-way. Below −`limit_mw`, it is the rating in reverse.",
            series=True,
        ),
    ] = None
    loss_pct: Annotated[
        float, amount("Share of what a DC link sends that is lost, in either direction.", in_percent=True)
    ] = 0.0
    flow_offer: Annotated[
        Series, number("Cost per MWh of a DC link's `flow_mw`. A flow in reverse earns it.", series=True)
    ] = 0.0
    pfr_ramp_max_mw: Annotated[
        Series, amounts("Cap on the ramp reserve that a link between islands gives to either end.")
    ] = 0.0
    pfr_ramp_offer: Annotated[Series, number("Price of that help, per MW·h.", series=True)] = 0.0
    pfr_droop_max_mw: Annotated[
        Series, amounts("Cap on the droop reserve that a link between islands gives to either end.")
    ] = 0.0
    pfr_droop_offer: Annotated[Series, number("Price of that help, per MW·h.", series=True)] = 0.0
    pfr_ramp_down_max_mw: Annotated[
        Series, amounts("Cap on the downward ramp reserve that a link between islands gives to either end.")
    ] = 0.0
    pfr_ramp_down_offer: Annotated[Series, number("Price of that help, per MW·h.", series=True)] = 0.0
    pfr_droop_down_max_mw: Annotated[
        Series, amounts("Cap on the downward droop reserve that a link between islands gives to either end.")
    ] = 0.0
    pfr_droop_down_offer: Annotated[Series, number("Price of that help, per MW·h.", series=True)] = 0.0


DEFAULT_ROUNDS = 200


class SolverSettings(Section):
    gap: Annotated[float | None, amount("Default for `--gap`, as a fraction.")] = None
    time_limit_s: Annotated[float | None, positive("Default for `--time-limit`.")] = None
    pricing: Annotated[str, word("Default for `--pricing`: `fixed` or `relaxed`.", "fixed", "relaxed")] = (
        "fixed"
    )
    max_rounds: Annotated[
        int | None,
        whole(
            "Under `security: simulated`, the most dispatches to simulate for one window. If it is left "
            f"out, that is {DEFAULT_ROUNDS}.",
            least=1,
        ),
    ] = None


SECTIONS: dict[str, type[Section]] = {
    "system": System,
    "penalties": Penalties,
    "solver": SolverSettings,
    "network": Network,
    "dynamics": Dynamics,
}
FLEETS: dict[str, type[Resource]] = {"generators": Generator, "inverters": Inverter}
NETWORK_LISTS: dict[str, type[Section]] = {"buses": Bus, "lines": Line}
# A file has each of these lists under a section; a parameter path names it alone.
NESTED = dict.fromkeys(NETWORK_LISTS, "network") | {"governors": "dynamics"}
# The lists that no table can give.
PLAIN_LISTS: dict[str, type[Section]] = {
    "products": Product,
    "reserves": Reserve,
    "rules": Rule,
    "areas": Area,
}
# The parts that are lists of named entries.
LISTS: dict[str, type[Section]] = {**FLEETS, **PLAIN_LISTS, **NETWORK_LISTS, "governors": Governor}
PARTS: dict[str, type[Section]] = {**SECTIONS, **LISTS}
# Text for the report, which a case adds to that of its bases.
REMARKS = ("credit", "assumptions")
# Each key at the top of a file, with its description.
TOP_LEVEL = {
    "format": "The version of this format, which is 1.",
    "name": "The name that results show. By default it is the file's name, without `.yaml`.",
    "currency": "The label for money, by default `$`. Nothing is converted.",
    "base": "A case to start from.",
    "credit": "Whose data the case holds, as a text or a list of texts. The report shows it.",
    "assumptions": "What was assumed, as a text or a list of texts. The report lists them.",
    "system": "Demand and the frequency limits. It is required.",
    "generators": (
        "Synchronous machines: a list, a table such as `{file: fleet.csv}`, or a list that mixes "
        "entries and tables."
    ),
    "inverters": "Wind, solar and batteries, in the same forms as `generators`.",
    "profiles": "A list of tables that each give many entries a series.",
    "bids": "A list of tables of energy bids, with a row for each unit and interval.",
    "products": "A list of kinds of response that are faster or slower than PFR.",
    "reserves": "A list of operating reserves.",
    "rules": "A list of the operator's own limits.",
    "areas": "A list of parts of the network that have frequency limits and prices of their own.",
    "network": "Holds `buses` and `lines`, each a list or a table, beside its own keys.",
    "dynamics": "Holds `governors`, a list or a table, beside its own keys. Only a simulation reads it, so "
    "it changes a solve only under `security: simulated`.",
    "penalties": (
        "Prices at which a requirement may be missed. A case that would be infeasible then ends in a "
        "shortage."
    ),
    "solver": "Defaults for the flags of a solve.",
    "expect": "What `sced check` holds the result to.",
}

# The keys of a line that say what it joins, and how: a change to one calls for another factorisation.
WIRING_KEYS = frozenset({"from_bus", "to_bus", "reactance_pu", "online", "controllable"})

# Ways to say one thing: an override that gives one drops the others.
INERTIA_KEYS = ("inertia_h_s", "inertia_mws_per_hz", "inertia_mws")
INERTIA_CAP_KEYS = ("inertia_max_mws_per_hz", "inertia_max_h_s")
ALTERNATIVES = {
    key: tuple(other for other in ways if other != key)
    for ways in (
        ("energy_offer", "energy_blocks"),
        ("startup_cost", "startup_costs"),
        INERTIA_KEYS,
        INERTIA_CAP_KEYS,
    )
    for key in ways
}
ONE_WAY_KEYS = ("charge_efficiency_pct", "discharge_efficiency_pct")
ALTERNATIVES |= dict.fromkeys(ONE_WAY_KEYS, ("round_trip_efficiency_pct",))
ALTERNATIVES["round_trip_efficiency_pct"] = ONE_WAY_KEYS


def block_key(name: str) -> tuple[int, str] | None:
    """Give the position of the block that a name such as `block_2_offer` means, and the block's key."""
    found = re.fullmatch(r"block_([1-9]\d?)_(up_to_mw|offer)", name)
    return (int(found[1]) - 1, found[2]) if found else None


@cache
def kinds(section: type[Section]) -> dict[str, Kind]:
    """Give the kind of each key of a section, except for keys that hold a list of mappings."""
    return {key: info.metadata[0] for key, info in section.model_fields.items() if info.metadata}


def given_keys(system: System) -> frozenset[str]:
    return frozenset(key for key, value in vars(system).items() if value is not None)


def contents_of(offered: Offered, keys: frozenset[str], *, network: bool, rules: bool) -> Contents:
    """Say which tables and columns the results have, for a case that gives these `keys` of `system`."""
    contents = Contents(offered.products, added_by(keys), keys, offered.reserves)
    return contents.having(network=network, rules=rules or not keys.isdisjoint(SYSTEM_RULES))


def has_demand(bus: Bus) -> bool:
    return any(bus.demand_mw) if isinstance(bus.demand_mw, tuple) else bool(bus.demand_mw)


def total_demand(buses: Sequence[Bus]) -> Series:
    steady = math.fsum(bus.demand_mw for bus in buses if not isinstance(bus.demand_mw, tuple))
    series = [bus.demand_mw for bus in buses if isinstance(bus.demand_mw, tuple)]
    by_interval = tuple(steady + math.fsum(demands) for demands in zip(*series, strict=True))
    return by_interval or steady


class WrittenAreas(NamedTuple):
    """What a file says of areas, before those of its islands and of its empty buses are worked out."""

    are_listed: bool
    of_buses: tuple[str | None, ...]


@dataclass(frozen=True)
class Case:
    """A validated case, as `load_case` returns it.

    The fleets hold the resources as they are solved, with each `count` and `size_factor` applied. Where
    that changes any, `entries` holds both fleets as they were written.
    """

    name: str
    system: System
    generators: tuple[Generator, ...] = ()
    inverters: tuple[Inverter, ...] = ()
    penalties: Penalties = field(default_factory=Penalties.model_construct)
    solver: SolverSettings = field(default_factory=SolverSettings.model_construct)
    currency: str = "$"
    interval_count: int = 1
    expect: tuple[Expectation, ...] = ()
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    products: tuple[Product, ...] = ()
    entries: tuple[tuple[Generator, ...], tuple[Inverter, ...]] | None = None
    network: Network = field(default_factory=Network.model_construct)
    buses: tuple[Bus, ...] = ()
    lines: tuple[Line, ...] = ()
    credit: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    # Each override is written as PATH=VALUE.
    overrides: tuple[str, ...] = ()
    # The cells of `per_unit` profiles, by which a sweep multiplies each value that it gives.
    profile_factors: dict[EntryKey, tuple[float, ...]] = field(
        default_factory=dict, compare=False, repr=False
    )
    dynamics: Dynamics = field(default_factory=Dynamics.model_construct)
    governors: tuple[Governor, ...] = ()
    reserves: tuple[Reserve, ...] = ()
    rules: tuple[Rule, ...] = ()
    # A network of several islands always has areas: one for each island, unless the case lists its own.
    areas: tuple[Area, ...] = ()
    written_areas: WrittenAreas | None = field(default=None, compare=False, repr=False)
    # With this, a solve keeps another tool's output and commitment, and clears only the services.
    held: HeldDispatch | None = field(default=None, compare=False, repr=False)
    # With this, each window aims at the stored energy and the budgets of a plan of the whole case.
    guide: Guide | None = field(default=None, compare=False, repr=False)

    @property
    def plan(self) -> Guide | None:
        """This is the guide, if it has a plan to follow."""
        return self.guide if self.guide and self.guide.usual_price else None

    @property
    def demand(self) -> Series:
        """The demand is the system's, or where it gives none, the sum over the buses."""
        if self.system.demand_mw is not None:
            return self.system.demand_mw
        return total_demand(self.buses)

    @property
    def product_names(self) -> tuple[str, ...]:
        return tuple(product.name for product in self.products)

    @property
    def offered(self) -> Offered:
        return Offered(self.product_names, tuple(reserve.name for reserve in self.reserves))

    @property
    def keyed_rules(self) -> list[KeyedRule]:
        """These are the rules that keys of `system` give, and then those that keys of the areas give."""
        rules = [KeyedRule(key) for key in SYSTEM_RULES if getattr(self.system, key) is not None]
        for at, area in enumerate(self.areas):
            rules += [KeyedRule(key, at, area.name) for key in SYSTEM_RULES if getattr(area, key) is not None]
        return rules

    @property
    def rule_names(self) -> list[str]:
        """The names are in the order of the table of rules: the case's own, and then the keyed ones."""
        return [rule.name for rule in self.rules] + [rule.name for rule in self.keyed_rules]

    @property
    def texts(self) -> list[str]:
        """These are the user's words that result tables may hold."""
        own = [text for resource in self.resources for text in (resource.name, resource.trip_group) if text]
        own += [area.name for area in self.areas]
        return own + [bus.name for bus in self.buses] + [line.name for line in self.lines] + self.rule_names

    @property
    def services(self) -> dict[str, Service]:
        downward = {one.name for one in self.products if one.direction == "down"}
        downward |= {one.name for one in self.reserves if one.direction == "down"}
        return services_of(self.offered, added_by(given_keys(self.system)), downward)

    @property
    def events(self) -> tuple[Event, ...]:
        return secured_by(given_keys(self.system))

    def services_meeting(self, event: Event, role: str) -> list[str]:
        """Name the services of one role that meet a loss in this direction, with the built-in one first."""
        built_in_first = sorted(self.services.values(), key=lambda service: service.is_own)
        directions = (event.direction, "both")
        return [one.name for one in built_in_first if one.role == role and one.direction in directions]

    @property
    def limits(self) -> tuple[str, ...]:
        """These are the frequency limits of all the case's events."""
        return tuple(limit for event in self.events for limit in event.limits)

    @property
    def contents(self) -> Contents:
        contents = contents_of(
            self.offered, given_keys(self.system), network=bool(self.buses), rules=bool(self.rule_names)
        )
        has_losses = any(line.loss_pct for line in self.lines)
        return contents.having(
            areas=bool(self.areas),
            link_losses=bool(self.areas) or has_losses,
            simulated=self.system.is_simulated,
            shares=any(unit.is_divisible for unit in self.generators),
            inflow_mw=any(resource.has_inflow for resource in self.resources),
            held=self.held is not None,
        )

    @property
    def resources(self) -> tuple[Resource, ...]:
        return (*self.generators, *self.inverters)

    @property
    def source(self) -> str:
        """Messages name the case by this text."""
        return str(self.files[0]) if self.files else self.name
