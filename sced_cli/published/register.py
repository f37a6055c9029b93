"""Every result column, in the order of the tables. Scripts may count columns, so a new one goes last."""

from typing import Literal, NamedTuple

# In a unit, this stands for the case's currency.
MONEY = "¤"
PRICES = PER_MWH, PER_MW_H, PER_UNIT = "¤/MWh", "¤/MW·h", "¤ per unit"


class Column(NamedTuple):
    name: str
    unit: str = ""
    label: str = ""
    # How its intervals add up. A `total` is a sum that the summary gives, over all owners too.
    over_time: Literal["mean", "worst", "sum", "total"] = "mean"
    # What a table must be of to have it: a `network`, an `audit`, a `sweep`, `rules`, or a key of `system`.
    needs: str = ""
    holds: type = float
    may_be_empty: bool = False
    # What stands between its words, if it holds several.
    joiner: str = ""


class Each(NamedTuple):
    """These columns for one service after another, whose name takes the place of {}.

    The `released` services are those that every case has, with its products. A key gives it the `added` ones.
    """

    of: Literal["products", "released", "added", "reserves"]
    columns: tuple[Column, ...]


def _text(name: str, joiner: str = "", needs: str = "") -> Column:
    return Column(name, needs=needs, holds=str, joiner=joiner)


def _range(name: str, unit: str = PER_MW_H) -> tuple[Column, ...]:
    """Of a price."""
    return tuple(Column(f"{name}_{end}", unit, needs="audit", may_be_empty=True) for end in ("low", "high"))


_WHEN = Column("interval", holds=int), _text("time", needs="start")
_AMOUNT, _PRICE = Column("{}_mw", "MW"), Column("{}_price", PER_MW_H)
_PAYMENT = Column("{}_payment", MONEY, over_time="total")

_SERVICES: tuple[Literal["released", "added", "reserves"], ...] = "released", "added", "reserves"

# By the release that added them, and then by table.
REGISTER: dict[str, dict[str, tuple[Column | Each, ...]]] = {
    "1.0.0": {
        "intervals": (
            _text("status", needs="sweep"),
            Column("total_cost", MONEY, needs="sweep"),
            *_WHEN,
            Column("demand_mw", "MW"),
            Column("cost_per_h", "¤/h"),
            Column("contingency_mw", "MW", "largest loss", "worst"),
            _text("contingency_resource"),
            *(Column(f"{name}_mw", "MW") for name in ("inertia", "inertia_virtual", "pfr_ramp", "pfr_droop")),
            Column("rocof_hz_per_s", "Hz/s", "RoCoF", "worst", may_be_empty=True),
            Column("nadir_hz", "Hz", "nadir", "worst", may_be_empty=True),
            Column("nadir_time_s", "s", may_be_empty=True),
            _text("binding", "+"),
            Column("energy_price", PER_MWH),
            *(Column(f"{of}_price", PER_MW_H) for of in ("inertia", "pfr_ramp", "pfr_droop", "contingency")),
            Column("load_shed_mw", "MW", "load shed"),
            Column("surplus_mw", "MW", "surplus output"),
            Column("uncovered_contingency_mw", "MW", "uncovered loss"),
            Column("droop_margin_mw", "MW"),
            _text("worst_unit"),
            Column("worst_unit_nadir_hz", "Hz", may_be_empty=True),
            _text("reason", needs="sweep"),
        ),
        "dispatch": (
            *_WHEN,
            *map(_text, ("resource", "kind")),
            Column("online", holds=bool),
            *(Column(f"{name}_mw", "MW") for name in ("energy", "pfr_ramp", "pfr_droop", "inertia")),
            Column("inertia_mws_per_hz", "MW·s/Hz"),
            Column("soc_mwh", "MWh", may_be_empty=True),
            Column("loss_mw", "MW", may_be_empty=True),
            *(Column(f"{name}_energy_mwh", "MWh", may_be_empty=True) for name in ("pfr", "inertia")),
        ),
        "settlement": (
            *_WHEN,
            _text("resource"),
            *(
                _PAYMENT._replace(name=f"{of}_payment")
                for of in ("energy", "inertia", "pfr_ramp", "pfr_droop")
            ),
            *(
                Column(name, MONEY, over_time="sum")
                for name in ("contingency_charge", "offer_cost", "profit")
            ),
            Column("make_whole_payment", MONEY, over_time="sum"),
        ),
    },
    "1.3.0": {
        "intervals": (
            Column("inertia_mws", "MW·s"),
            Column("inertia_price_per_mws", "¤/h per MW·s"),
            Each("products", (_AMOUNT, _PRICE)),
        ),
        "dispatch": (Each("products", (_AMOUNT,)),),
        "settlement": (_PAYMENT._replace(name="damping_payment"), Each("products", (_PAYMENT,))),
    },
    "1.4.0": {
        "intervals": (
            Column("consumer_payments", MONEY, "Consumers pay for energy", "total"),
            Column("service_payments", MONEY, "Paid for services", "total"),
            Column("contingency_charges", MONEY, "Contingency charges", "total"),
            Column("service_imbalance", MONEY, "Service payments less charges", "total"),
            Column("make_whole_payments", MONEY, "Make-whole payments", "total"),
            Column("curtailed_mwh", "MWh", "Curtailed", "total"),
            Column("units_online", holds=int),
            *(_text("contingency_resources"), _text("unpriced", "+"), _text("ramping_resource")),
            *_range("energy_price", PER_MWH),
            Each("released", _range("{}_price")),
            Column("lost_opportunity_costs", MONEY, "Lost opportunity", "total", "audit"),
            Column("gap", needs="sweep"),
        ),
        "dispatch": (_text("limited_by", "+"),),
        "settlement": (Column("lost_opportunity_cost", MONEY, over_time="sum", needs="audit"),),
    },
    "1.5.0": {
        "intervals": (
            Column("congestion_rent", MONEY, "Congestion rent", "total", "network"),
            Column("overload_mwh", "MWh", over_time="total", needs="network"),
            *(Column(f"bus_price_{end}", PER_MWH, needs="network") for end in ("min", "max")),
            _text("binding_lines", ", ", "network"),
        ),
        "buses": (
            *_WHEN,
            _text("bus"),
            *(Column(f"{name}_mw", "MW") for name in ("demand", "generation", "load_shed", "surplus")),
            *(Column(name, PER_MWH, may_be_empty=True) for name in ("price", "congestion_price")),
        ),
        "lines": (
            *_WHEN,
            _text("line"),
            Column("flow_mw", "MW"),
            Column("limit_mw", "MW", may_be_empty=True),
            _text("worst_outage"),
            Column("worst_outage_flow_mw", "MW", may_be_empty=True),
            Column("overload_mw", "MW"),
            Column("shadow_price", PER_MWH),
            Column("congestion_rent", MONEY, over_time="sum"),
        ),
    },
    "1.7.0": {"lines": (_text("worst_trip"), Column("worst_trip_flow_mw", "MW", may_be_empty=True))},
    "1.8.0": {
        "intervals": (Each("added", (_AMOUNT, _PRICE, *_range("{}_price"))),),
        "dispatch": (Each("added", (_AMOUNT,)),),
        "settlement": (Each("added", (_PAYMENT,)),),
    },
    "1.9.0": {
        "intervals": (
            Each(
                "reserves",
                (
                    _AMOUNT,
                    _PRICE,
                    Column("{}_required_mw", "MW"),
                    Column("{}_short_mw", "MW", "missing {}"),
                    *_range("{}_price"),
                ),
            ),
            _text("binding_rules", ", ", "rules"),
            Column(
                "nonsynchronous_pct",
                "%",
                "non-synchronous share",
                "worst",
                "max_nonsynchronous_pct",
                may_be_empty=True,
            ),
            *(
                column._replace(needs="zenith_limit_hz")
                for column in (
                    Column("load_loss_mw", "MW", "largest loss of load", "worst"),
                    _text("load_loss_resource"),
                    Column("zenith_hz", "Hz", "zenith", "worst", may_be_empty=True),
                    Column("zenith_time_s", "s", may_be_empty=True),
                    Column("rise_hz_per_s", "Hz/s", "rate of rise", "worst", may_be_empty=True),
                    Column("load_loss_price", PER_MW_H),
                    Column("uncovered_load_loss_mw", "MW", "uncovered loss of load"),
                    Column("droop_down_margin_mw", "MW"),
                    _text("load_loss_resources"),
                )
            ),
        ),
        "dispatch": (Each("reserves", (_AMOUNT,)), Column("curtailed_mwh", "MWh", "curtailed energy", "sum")),
        "settlement": (
            Each("reserves", (_PAYMENT,)),
            Column("rule_value", MONEY, over_time="sum", needs="rules"),
        ),
        "rules": (
            *_WHEN,
            _text("rule"),
            Column("value"),
            *(Column(limit, may_be_empty=True) for limit in ("at_least", "at_most")),
            Column("missed", over_time="sum"),
            Column("price", PER_UNIT),
        ),
        "technologies": (
            _text("technology"),
            Column("resources", label="resources", holds=int),
            Column("energy_mwh", "MWh", "energy"),
            Column("share_pct", "%", "share of supply", may_be_empty=True),
            Column("curtailed_mwh", "MWh", "curtailed energy", may_be_empty=True),
            *(Column(name, MONEY) for name in ("energy_payment", "service_payments", "contingency_charge")),
            *(Column(name, MONEY) for name in ("offer_cost", "profit", "make_whole_payment")),
            *(Each(services, (_AMOUNT,)) for services in _SERVICES),
        ),
    },
    "1.10.0": {
        "intervals": (
            _text("worst_load", needs="zenith_limit_hz"),
            Column("worst_load_zenith_hz", "Hz", needs="zenith_limit_hz", may_be_empty=True),
        ),
    },
}
