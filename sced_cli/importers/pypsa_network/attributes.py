"""The inputs of PyPSA that are understood. Any other is refused unless it has its default."""

import re

# Labels, and what only a power flow reads.
_WITHOUT_EFFECT = "name type carrier control q_set weight length terrain_factor"
# With every size fixed, and one investment period, these change nothing but a constant cost.
_OF_INVESTMENT = "build_year lifetime capital_cost overnight_cost discount_rate fom_cost"
# These are read only with `maintainable`, a `delay` or investment periods, which are all refused.
_DEPENDENT = """maintenance_duration maintenance_pu maintenance_events cyclic_delay e_cyclic_per_period
    e_initial_per_period cyclic_state_of_charge_per_period state_of_charge_initial_per_period"""
_OF_COMMITMENT = """start_up_cost shut_down_cost stand_by_cost min_up_time min_down_time up_time_before
    down_time_before p_init"""
_OF_POWER = "p_min_pu p_max_pu p_set marginal_cost"
_OF_BRANCHES = "bus0 bus1 x r g b s_max_pu num_parallel v_ang_min v_ang_max"
_TAKEN = {
    "Bus": "v_nom x y unit location v_mag_pu_set v_mag_pu_min v_mag_pu_max",
    "Carrier": "co2_emissions color nice_name max_growth max_relative_growth",
    "Load": "bus p_set sign",
    "Generator": f"""bus {_OF_POWER} {_OF_COMMITMENT} sign marginal_cost_quadratic efficiency committable
        e_sum_min e_sum_max ramp_limit_up ramp_limit_down ramp_limit_start_up ramp_limit_shut_down""",
    # A link that is committable, or has a ramp limit, is refused, so the keys of commitment do nothing.
    "Link": f"bus0 bus1 {_OF_POWER} {_OF_COMMITMENT} efficiency",
    "StorageUnit": f"""bus {_OF_POWER} marginal_cost_quadratic max_hours efficiency_store efficiency_dispatch
        standing_loss inflow state_of_charge_initial cyclic_state_of_charge""",
    "Store": "bus e_min_pu e_max_pu e_initial e_cyclic marginal_cost standing_loss",
    "Line": _OF_BRANCHES,
    "Transformer": f"{_OF_BRANCHES} model tap_ratio tap_side tap_position phase_shift",
    # PyPSA's optimisation leaves shunts out too.
    "ShuntImpedance": "bus g b sign",
    "GlobalConstraint": "bus carrier_attribute sense constant",
}
_SIZE = re.compile(r"[pse]_nom(_(mod|extendable|min|max|set))?")
_OF_A_FURTHER_PORT = re.compile(r"(efficiency|delay|cyclic_delay)\d+")

COMPONENTS = tuple(_TAKEN)
# PyPSA's types have been applied by the time that lines are read, and the others are only for maps.
PASSED_OVER = ("LineType", "TransformerType", "SubNetwork", "Shape")
# The attributes that name a bus.
BUSES: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(("Generator", "Load", "StorageUnit", "Store"), ("bus",)),
    **dict.fromkeys(("Line", "Transformer", "Link"), ("bus0", "bus1")),
}
SIZES = {
    "Generator": "p_nom",
    "Link": "p_nom",
    "StorageUnit": "p_nom",
    "Store": "e_nom",
    "Line": "s_nom",
    "Transformer": "s_nom",
}


def is_understood(component: str, attribute: str) -> bool:
    listed = f"active {_WITHOUT_EFFECT} {_OF_INVESTMENT} {_DEPENDENT} {_TAKEN[component]}".split()
    return attribute in listed or bool(_SIZE.fullmatch(attribute) or _OF_A_FURTHER_PORT.fullmatch(attribute))


def why_refused(attribute: str) -> str:
    if re.fullmatch(r"bus\d+", attribute):
        return "makes it a multi-port link, and a case has only links between two buses"
    return "is set, and a case has nothing that stands for it"
