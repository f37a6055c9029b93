"""Every result column, in the order of its table. Scripts may count columns, so a new one goes last."""

from typing import Literal, NamedTuple

# In a unit, this sign stands for the case's currency.
MONEY = "¤"
PER_MWH = "¤/MWh"
PER_MW_H = "¤/MW·h"
PER_MWS_H = "¤/h per MW·s"
PER_UNIT = "¤ per unit"
PRICES = (PER_MWH, PER_MW_H, PER_UNIT)
# By the direction of a response, the column of the dispatch that has each resource's own price for it.
RESPONSE_PRICES = {"up": "response_price", "down": "response_down_price"}


class Column(NamedTuple):
    name: str
    unit: str = ""
    label: str = ""
    # This says how its intervals add up. A `total` is a sum that the summary gives, over all owners too.
    over_time: Literal["mean", "worst", "sum", "total"] = "mean"
    # Only a result with this feature has the column. A feature is a key of `system`, or a word that is
    # given to `Contents.having`, such as `network` or `audit`. Several are joined by `+`.
    needs: str = ""
    holds: type = float
    may_be_empty: bool = False
    # This stands between the words of a cell that holds several.
    joiner: str = ""
    # The page of result columns shows this. After changing it, run `make docs`.
    description: str = ""


class Each(NamedTuple):
    """These columns are repeated for one service after another, whose name takes the place of {}.

    The `standing` services are inertia, ramp and droop response, and the case's products. The `added`
    services are those that a case has only if one of its keys asks for them. The `responses` are both of
    these but for inertia.
    """

    of: Literal["products", "standing", "added", "reserves", "responses"]
    columns: tuple[Column, ...]


_INTERVAL = Column("interval", holds=int, description="The interval's number, counted from 1.")
_TIME = Column("time", needs="start", holds=str, description="When the interval begins.")

_TOTAL_AND_PRICE = (
    Column("{}_mw", "MW", description="All that is held of the service."),
    Column("{}_price", PER_MW_H, description="The price of the service."),
)
_AWARD = (Column("{}_mw", "MW", description="What it holds of the service."),)
_PAYMENT = (Column("{}_payment", MONEY, over_time="total", description="The payment for the service."),)
_PRICE_RANGE = (
    Column(
        "{}_price_low",
        PER_MW_H,
        needs="audit",
        may_be_empty=True,
        description="The low end of the price's range.",
    ),
    Column(
        "{}_price_high",
        PER_MW_H,
        needs="audit",
        may_be_empty=True,
        description="The high end of the price's range.",
    ),
)

_INTERVALS = (
    Column("status", needs="sweep", holds=str, description="The status of the point."),
    Column("total_cost", MONEY, needs="sweep", description="The cost of all the point's intervals."),
    _INTERVAL,
    _TIME,
    Column("demand_mw", "MW", description="The demand."),
    Column("cost_per_h", "¤/h", description="The cost as a rate, with penalties, starts and stops."),
    Column(
        "contingency_mw",
        "MW",
        label="largest loss",
        over_time="worst",
        description="The largest output that can be lost at once.",
    ),
    Column(
        "contingency_resource",
        holds=str,
        description="The resource or trip group that has the largest loss, or `(contingency floor)` if "
        "`min_contingency_mw` is larger. Under `each_unit` and `simulated`, it is the unit whose loss "
        "comes nearest to a limit.",
    ),
    Column(
        "inertia_mw",
        "MW",
        description="All inertia, including the load's, as the power that it gives when frequency falls at "
        "the RoCoF limit.",
    ),
    Column("inertia_virtual_mw", "MW", description="The part of the inertia that inverters give."),
    Column("pfr_ramp_mw", "MW", description="All ramp reserve."),
    Column("pfr_droop_mw", "MW", description="All droop reserve."),
    Column(
        "rocof_hz_per_s",
        "Hz/s",
        label="RoCoF",
        over_time="worst",
        may_be_empty=True,
        description="How fast frequency starts to fall after the loss. Under `simulated`, it is the steepest "
        "of all simulated events, at the first instant or over the first half second.",
    ),
    Column(
        "nadir_hz",
        "Hz",
        label="nadir",
        over_time="worst",
        may_be_empty=True,
        description="How far below nominal frequency gets, with no credit for shedding load. It is empty if "
        "nothing stops the fall. Under `simulated`, it is the deepest of all simulated events, each without "
        "any `uncovered_contingency_mw`.",
    ),
    Column("nadir_time_s", "s", may_be_empty=True, description="When the nadir comes."),
    Column(
        "binding",
        holds=str,
        joiner="+",
        description="The limits that are reached, among `rocof`, `nadir`, `droop`, `rise`, `zenith` and "
        "`droop_down`. With load damping, `nadir` can be listed although `nadir_hz` is short of "
        "its limit. Under `simulated`, a simulated figure reaches its limit at 99 % of it, `qss` is the "
        "limit on where frequency settles, and `nadir` also stands for a stage of load shedding that "
        "comes before the nadir limit.",
    ),
    Column("energy_price", PER_MWH, description="The price of energy."),
    Column("inertia_price", PER_MW_H, description="The price of inertia."),
    Column(
        "pfr_ramp_price",
        PER_MW_H,
        description="The price of ramp reserve. Under `simulated`, it is the worth of a MW that arrives as "
        "an even ramp over `pfr_time_s`, and each resource gets its own `response_price`.",
    ),
    Column("pfr_droop_price", PER_MW_H, description="The price of droop reserve."),
    Column("contingency_price", PER_MW_H, description="The cost of securing a loss that is one MW larger."),
    Column(
        "load_shed_mw", "MW", label="load shed", description="The demand that is not served, at a penalty."
    ),
    Column("surplus_mw", "MW", label="surplus output", description="The output beyond demand, at a penalty."),
    Column(
        "uncovered_contingency_mw",
        "MW",
        label="uncovered loss",
        description="The loss that is not covered: at a penalty, or with `--hold`, for want of services.",
    ),
    Column("droop_margin_mw", "MW", description="How far droop reserve and load damping exceed the loss."),
    Column(
        "worst_unit",
        holds=str,
        description="The unit whose trip gives the deepest nadir once its own inertia and reserves are gone.",
    ),
    Column(
        "worst_unit_nadir_hz",
        "Hz",
        may_be_empty=True,
        description="The nadir after the trip of `worst_unit`. If the case states `security: aggregate`, it "
        "may pass the limit without changing the status.",
    ),
    Column("reason", needs="sweep", holds=str, description="Why the point has no dispatch, or is insecure."),
    Column("inertia_mws", "MW·s", description="All inertia, as kinetic energy."),
    Column("inertia_price_per_mws", PER_MWS_H, description="The price of inertia as kinetic energy."),
    Each("products", _TOTAL_AND_PRICE),
    Column(
        "consumer_payments",
        MONEY,
        label="Consumers pay for energy",
        over_time="total",
        description="The energy that is served, times its price. With a network, each bus pays its own "
        "price.",
    ),
    Column(
        "service_payments",
        MONEY,
        label="Paid for services",
        over_time="total",
        description="All payments for services.",
    ),
    Column(
        "contingency_charges",
        MONEY,
        label="Contingency charges",
        over_time="total",
        description="All charges that fund the services.",
    ),
    Column(
        "service_imbalance",
        MONEY,
        label="Service payments less charges",
        over_time="total",
        description="The payments less the charges. It is 0, except in a shortage or with relaxed prices.",
    ),
    Column(
        "make_whole_payments",
        MONEY,
        label="Make-whole payments",
        over_time="total",
        description="All make-whole payments.",
    ),
    Column(
        "curtailed_mwh",
        "MWh",
        label="Curtailed",
        over_time="total",
        description="The energy that inverters without storage could have given and did not, including what "
        "they held back for services. Interconnectors, and inverters with a negative "
        "`p_min_mw`, are left out.",
    ),
    Column(
        "units_online",
        holds=int,
        description="The number of generators that are online. A fleet counts as one.",
    ),
    Column(
        "contingency_resources",
        holds=str,
        description="Everything that ties for the largest loss, separated by a comma and a space.",
    ),
    Column(
        "unpriced",
        holds=str,
        joiner="+",
        description="The services that are priced at 0 although units run in order to give them.",
    ),
    Column(
        "ramping_resource",
        holds=str,
        description="The resource whose ramp limit puts the energy price outside the range of all offers.",
    ),
    Column(
        "energy_price_low",
        PER_MWH,
        needs="audit",
        may_be_empty=True,
        description="The low end of the range of the energy price.",
    ),
    Column(
        "energy_price_high",
        PER_MWH,
        needs="audit",
        may_be_empty=True,
        description="The high end of the range of the energy price.",
    ),
    Each("standing", _PRICE_RANGE),
    Column(
        "lost_opportunity_costs",
        MONEY,
        label="Lost opportunity",
        over_time="total",
        needs="audit",
        description="The sum of the resources' lost opportunity costs.",
    ),
    Column(
        "gap", needs="sweep", description="The gap of the point's search. It is empty if there was no search."
    ),
    Column(
        "congestion_rent",
        MONEY,
        label="Congestion rent",
        over_time="total",
        needs="network",
        description="The rent of all lines.",
    ),
    Column(
        "overload_mwh", "MWh", over_time="total", needs="network", description="The overloads of all lines."
    ),
    Column("bus_price_min", PER_MWH, needs="network", description="The lowest bus price."),
    Column("bus_price_max", PER_MWH, needs="network", description="The highest bus price."),
    Column(
        "binding_lines",
        needs="network",
        holds=str,
        joiner=", ",
        description="The lines whose limits raise the cost.",
    ),
    Each("added", (*_TOTAL_AND_PRICE, *_PRICE_RANGE)),
    Each(
        "reserves",
        (
            *_TOTAL_AND_PRICE,
            Column("{}_required_mw", "MW", description="What is required of the reserve."),
            Column(
                "{}_short_mw",
                "MW",
                label="missing {}",
                description="What is missing of the reserve. Under `each_unit` and `simulated`, it is the "
                "most that is missing after any one loss.",
            ),
            *_PRICE_RANGE,
        ),
    ),
    Column(
        "binding_rules",
        needs="rules",
        holds=str,
        joiner=", ",
        description="The rules that bind, in this interval or in its period.",
    ),
    Column(
        "nonsynchronous_pct",
        "%",
        label="non-synchronous share",
        over_time="worst",
        needs="max_nonsynchronous_pct",
        may_be_empty=True,
        description="The share of inverters and imports in the supply.",
    ),
    Column(
        "load_loss_mw",
        "MW",
        label="largest loss of load",
        over_time="worst",
        needs="zenith_limit_hz",
        description="The largest load that can be lost at once.",
    ),
    Column(
        "load_loss_resource",
        needs="zenith_limit_hz",
        holds=str,
        description="The resource or trip group that has the largest loss of load.",
    ),
    Column(
        "zenith_hz",
        "Hz",
        label="zenith",
        over_time="worst",
        needs="zenith_limit_hz",
        may_be_empty=True,
        description="How far above nominal frequency gets after the loss of load. Under `simulated`, it is "
        "the highest of all simulated events.",
    ),
    Column(
        "zenith_time_s", "s", needs="zenith_limit_hz", may_be_empty=True, description="When the zenith comes."
    ),
    Column(
        "rise_hz_per_s",
        "Hz/s",
        label="rate of rise",
        over_time="worst",
        needs="zenith_limit_hz",
        may_be_empty=True,
        description="How fast frequency starts to rise. Under `simulated`, it is simulated as RoCoF is.",
    ),
    Column(
        "load_loss_price",
        PER_MW_H,
        needs="zenith_limit_hz",
        description="The cost of securing a loss of load that is one MW larger.",
    ),
    Column(
        "uncovered_load_loss_mw",
        "MW",
        label="uncovered loss of load",
        needs="zenith_limit_hz",
        description="The loss of load that is not covered, at a penalty.",
    ),
    Column(
        "droop_down_margin_mw",
        "MW",
        needs="zenith_limit_hz",
        description="How far downward droop reserve and load damping exceed the loss of load.",
    ),
    Column(
        "load_loss_resources",
        needs="zenith_limit_hz",
        holds=str,
        description="Everything that ties for the largest loss of load.",
    ),
    Column(
        "worst_load",
        needs="zenith_limit_hz",
        holds=str,
        description="The load whose trip gives the highest zenith once its own inertia and reserves are "
        "gone.",
    ),
    Column(
        "worst_load_zenith_hz",
        "Hz",
        needs="zenith_limit_hz",
        may_be_empty=True,
        description="The zenith after the trip of `worst_load`.",
    ),
    Column(
        "uncovered_limits",
        needs="held",
        holds=str,
        joiner="+",
        description="The limits for which the services cannot cover the whole loss of a held dispatch.",
    ),
)

_DISPATCH = (
    _INTERVAL,
    _TIME,
    Column("resource", holds=str, description="The resource's name."),
    Column("kind", holds=str, description="Either `generator` or `inverter`."),
    Column("online", holds=bool, description="Whether the resource, or any share of it, is on."),
    Column("energy_mw", "MW", description="The output. It is negative while a store charges or pumps."),
    Column("pfr_ramp_mw", "MW", description="Its ramp reserve."),
    Column("pfr_droop_mw", "MW", description="Its droop reserve."),
    Column("inertia_mw", "MW", description="Its inertia, as the power that it gives at the RoCoF limit."),
    Column(
        "inertia_mws_per_hz", "MW·s/Hz", description="Its inertia, as the MW that it gives for each Hz/s."
    ),
    Column(
        "soc_mwh",
        "MWh",
        may_be_empty=True,
        description="The energy that a store holds at the end of the interval.",
    ),
    Column("loss_mw", "MW", may_be_empty=True, description="The power that a store loses in conversion."),
    Column(
        "pfr_energy_mwh",
        "MWh",
        may_be_empty=True,
        description="The energy that a store must keep in order to deliver its response.",
    ),
    Column(
        "inertia_energy_mwh",
        "MWh",
        may_be_empty=True,
        description="The energy that a battery must keep in order to deliver its inertia.",
    ),
    Each("products", _AWARD),
    Column(
        "limited_by",
        holds=str,
        joiner="+",
        description="The limits that the output has reached. `p_min` and `p_max` are its own, and `p_max` "
        "also stands for `governor_max_mw` if it holds no response. `ramp` means that it "
        "changes as fast as it may, into this interval or out of it, or starts at "
        "`startup_max_mw` or `startup_min_mw`. `largest_loss` means that its loss reaches a frequency limit. "
        "`reserves` means that services take all the room above or below. `stored_energy` means "
        "that a store ends with no energy or no room to spare.",
    ),
    Each("added", _AWARD),
    Each("reserves", _AWARD),
    Column(
        "curtailed_mwh",
        "MWh",
        label="curtailed energy",
        over_time="sum",
        description="Its part of the interval's `curtailed_mwh`.",
    ),
    Column(
        RESPONSE_PRICES["up"],
        PER_MW_H,
        label="price of response",
        needs="simulated",
        may_be_empty=True,
        description="What it is paid for each MW of its ramp reserve: its `pfr_ramp_payment` over "
        "`pfr_ramp_mw` and the hours. It is empty without an award. It can be negative, as for a hydro "
        "unit that at first gives less.",
    ),
    Column(
        RESPONSE_PRICES["down"],
        PER_MW_H,
        label="price of downward response",
        needs="simulated+zenith_limit_hz",
        may_be_empty=True,
        description="What it is paid for each MW of its downward ramp reserve. It is empty without an award.",
    ),
    Column(
        "spill_mw",
        "MW",
        needs="inflow_mw",
        may_be_empty=True,
        description="The part of its inflow that a store lets go. It spills as late as it can.",
    ),
    Column(
        "online_share",
        needs="shares",
        description="The share of it that is online. Only a committable fleet can be between 0 and 1.",
    ),
    Column(
        "started_share",
        needs="shares",
        description="The share of it that starts. That is more than the rise in `online_share` where some "
        "units of a fleet start while others stop.",
    ),
)

_SETTLEMENT = (
    _INTERVAL,
    _TIME,
    Column(
        "resource",
        holds=str,
        description="The resource's name. After the resources, there may be the rows `(contingency floor)`, "
        "`(load loss floor)`, `(load)` and `(requirement)`.",
    ),
    Column("energy_payment", MONEY, over_time="total", description="The payment for energy."),
    Column("inertia_payment", MONEY, over_time="total", description="The payment for inertia."),
    Column(
        "pfr_ramp_payment",
        MONEY,
        over_time="total",
        description="The payment for ramp reserve. Under `simulated`, it is for the part of each loss that "
        "the resource's own governor covers.",
    ),
    Column("pfr_droop_payment", MONEY, over_time="total", description="The payment for droop reserve."),
    Column(
        "contingency_charge",
        MONEY,
        over_time="sum",
        description="What it pays because its own loss has to be secured.",
    ),
    Column(
        "offer_cost",
        MONEY,
        over_time="sum",
        description="What its dispatch costs at its own offers, including starts.",
    ),
    Column(
        "profit",
        MONEY,
        over_time="sum",
        description="The payments, less `contingency_charge` and `offer_cost`.",
    ),
    Column(
        "make_whole_payment",
        MONEY,
        over_time="sum",
        description="What a committable unit needs in order to break even. It is not part of `profit`.",
    ),
    Column(
        "damping_payment",
        MONEY,
        over_time="total",
        description="The payment for load damping. Only the row `(load)` has one.",
    ),
    Each("products", _PAYMENT),
    Column(
        "lost_opportunity_cost",
        MONEY,
        over_time="sum",
        needs="audit",
        description="How much more it could have earned at these prices.",
    ),
    Each("added", _PAYMENT),
    Each("reserves", _PAYMENT),
    Column(
        "rule_value",
        MONEY,
        over_time="sum",
        needs="rules",
        description="What its terms in the rules are worth at their prices, apart from flows and "
        "`min_inertia_mws`, which other prices carry. It is not paid, and is not part of "
        "`profit`.",
    ),
)

_BUSES = (
    _INTERVAL,
    _TIME,
    Column("bus", holds=str, description="The bus's name."),
    Column("demand_mw", "MW", description="Its demand, or its share of `system.demand_mw`."),
    Column(
        "generation_mw",
        "MW",
        description="The output of its resources, less what its stores take to charge or pump.",
    ),
    Column("load_shed_mw", "MW", description="The demand that is not served, at a penalty."),
    Column("surplus_mw", "MW", description="The output beyond demand, at a penalty."),
    Column("price", PER_MWH, may_be_empty=True, description="The price of energy at the bus."),
    Column(
        "congestion_price",
        PER_MWH,
        may_be_empty=True,
        description="How far the bus's price is above `energy_price`.",
    ),
)

_LINES = (
    _INTERVAL,
    _TIME,
    Column("line", holds=str, description="The line's name."),
    Column(
        "flow_mw", "MW", description="The flow from `from_bus` to `to_bus`. It is 0 on a line that is out."
    ),
    Column("limit_mw", "MW", may_be_empty=True, description="The limit on the flow."),
    Column(
        "worst_outage",
        holds=str,
        description="The secured outage that loads this line most, or the first of several that tie. It is "
        "empty if line outages are not secured.",
    ),
    Column("worst_outage_flow_mw", "MW", may_be_empty=True, description="The flow after `worst_outage`."),
    Column("overload_mw", "MW", description="The overload for which `penalties.line_overload` was paid."),
    Column(
        "shadow_price", PER_MWH, description="What one more MW of the line's limits would save in an hour."
    ),
    Column(
        "congestion_rent",
        MONEY,
        over_time="sum",
        description="What arrives times the price there, less what is sent times its price.",
    ),
    Column(
        "worst_trip",
        holds=str,
        description="The resource or trip group whose loss loads this line most. It is empty under "
        "`system.security: none`.",
    ),
    Column("worst_trip_flow_mw", "MW", may_be_empty=True, description="The flow after `worst_trip`."),
    Column("loss_mw", "MW", needs="link_losses", description="What a DC link loses of what it sends."),
    Each(
        "responses",
        (
            Column(
                "{}_help_to_mw",
                "MW",
                needs="areas",
                description="The help that a link gives at its `to_bus`.",
            ),
            Column(
                "{}_help_from_mw",
                "MW",
                needs="areas",
                description="The help that it gives at its `from_bus`.",
            ),
        ),
    ),
)

_OF_AN_AREA = (
    Column("{}_mw", "MW", description="What the area's own resources hold. Inertia includes its load's."),
    Column("{}_price", PER_MW_H, description="What the area's resources are paid for the service."),
)
_RANGE_IN_AN_AREA = (
    Column(
        "{}_price_low",
        PER_MW_H,
        needs="audit",
        may_be_empty=True,
        description="The lowest price that is as right.",
    ),
    Column(
        "{}_price_high", PER_MW_H, needs="audit", may_be_empty=True, description="The highest such price."
    ),
)

_AREAS = (
    _INTERVAL,
    _TIME,
    Column("area", holds=str, description="The area's name."),
    Column("demand_mw", "MW", description="The demand at its buses."),
    Column("energy_mw", "MW", description="The output of its resources."),
    Column("net_import_mw", "MW", description="What arrives in it over all lines, less what it sends."),
    Column("load_shed_mw", "MW", description="Its demand that is not served, at a penalty."),
    Column("energy_price", PER_MWH, description="The mean price at its buses, weighted by their demand."),
    Each("standing", _OF_AN_AREA),
    Column("inertia_virtual_mw", "MW", description="The part of its inertia that inverters give."),
    Column("inertia_mws", "MW·s", description="Its inertia as kinetic energy, which adds up across areas."),
    Column("inertia_price_per_mws", PER_MWS_H, description="The price of inertia as kinetic energy."),
    Each("added", _OF_AN_AREA),
    Each("reserves", _OF_AN_AREA),
    Each("standing", _RANGE_IN_AN_AREA),
    Each("added", _RANGE_IN_AN_AREA),
    Each("reserves", _RANGE_IN_AN_AREA),
)

_SECURITY = (
    _INTERVAL,
    _TIME,
    Column("group", holds=str, description="The areas that share the frequency, joined by `+`."),
    Column("direction", holds=str, description="`fall` or `rise`."),
    Column("kind", holds=str, description="`trip`, `link`, `help` or `separation`."),
    Column(
        "event", holds=str, description="The loss of that kind which comes nearest a limit, if there is any."
    ),
    Column("loss_mw", "MW", over_time="worst", description="The size of that loss."),
    Column(
        "rocof_hz_per_s",
        "Hz/s",
        over_time="worst",
        may_be_empty=True,
        description="How fast frequency starts to move.",
    ),
    Column("rocof_limit_hz_per_s", "Hz/s", description="The group's limit on that."),
    Column(
        "depth_hz",
        "Hz",
        over_time="worst",
        may_be_empty=True,
        description="The nadir or the zenith. It is empty if nothing stops the move. Under `simulated`, it "
        "and RoCoF are those of the simulation.",
    ),
    Column("depth_limit_hz", "Hz", description="The group's limit on that."),
    Column("binding", holds=str, joiner="+", description="The limits that the event reaches."),
    Column("droop_margin_mw", "MW", description="How far droop reserve, help and damping exceed the loss."),
    Column("uncovered_mw", "MW", description="The part of the loss that is not covered, at a penalty."),
    Column("price", PER_MW_H, description="The cost of securing a loss that is one MW larger."),
)

_RULES = (
    _INTERVAL,
    _TIME,
    Column("rule", holds=str, description="The rule's name."),
    Column(
        "value",
        description="The rule's value. That of `min_inertia_mws` is in MW·s, and that of "
        "`max_nonsynchronous_pct` in MW.",
    ),
    Column("at_least", may_be_empty=True, description="The lower limit on the value."),
    Column("at_most", may_be_empty=True, description="The upper limit on the value."),
    Column("missed", over_time="sum", description="How far the value is past a limit, at a penalty."),
    Column(
        "price",
        PER_UNIT,
        description="What one more unit of room would save in an hour, or in the period if the rule has one.",
    ),
)

_MEAN_HELD = Column(
    "{}_mw",
    "MW",
    description="The mean of what it holds of the service. With areas, inertia is stated at the RoCoF limit "
    "of `system`.",
)
_PAID_FOR_SERVICE = Column("{}_payment", MONEY, needs="areas", description="Its payments for the service.")

_TECHNOLOGIES = (
    Column(
        "technology",
        holds=str,
        description="The resources' `technology`. Those without one are `generators` or `inverters`, or with "
        "a store `hydro` or `storage`.",
    ),
    Column("resources", label="resources", holds=int, description="The number of its resources."),
    Column("energy_mwh", "MWh", label="energy", description="Its energy, net of charging and exports."),
    Column(
        "share_pct",
        "%",
        label="share of supply",
        may_be_empty=True,
        description="Its share of all energy supplied, with charging and exports not taken off.",
    ),
    Column(
        "curtailed_mwh",
        "MWh",
        label="curtailed energy",
        may_be_empty=True,
        description="The energy that it could have given and did not.",
    ),
    Column("energy_payment", MONEY, description="Its payments for energy."),
    Column("service_payments", MONEY, description="Its payments for services."),
    Column("contingency_charge", MONEY, description="Its contingency charges."),
    Column("offer_cost", MONEY, description="Its costs at its own offers."),
    Column("profit", MONEY, description="Its profit."),
    Column("make_whole_payment", MONEY, description="Its make-whole payments."),
    Each("standing", (_MEAN_HELD,)),
    Each("added", (_MEAN_HELD,)),
    Each("reserves", (_MEAN_HELD,)),
    Each("standing", (_PAID_FOR_SERVICE,)),
    Each("added", (_PAID_FOR_SERVICE,)),
    Each("reserves", (_PAID_FOR_SERVICE,)),
)

REGISTER: dict[str, tuple[Column | Each, ...]] = {
    "intervals": _INTERVALS,
    "dispatch": _DISPATCH,
    "settlement": _SETTLEMENT,
    "buses": _BUSES,
    "lines": _LINES,
    "rules": _RULES,
    "areas": _AREAS,
    "security": _SECURITY,
    "technologies": _TECHNOLOGIES,
}
