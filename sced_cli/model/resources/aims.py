"""The worth that a guide gives to the energy which a window leaves in each store."""

from sced_cli.case.arrays.aims import Aims
from sced_cli.case.arrays.case import CaseArrays
from sced_cli.lp.program import Program
from sced_cli.lp.pulp_versions import Variable


def add_aims(lp: Program, case: CaseArrays, aims: Aims, E: Variable) -> None:
    """At the window's end, E = aim + Σ bands above − Σ bands below. Each band earns or costs its worth."""
    where = case.stores.is_storage & case.horizon.is_last
    off_aim = sum(
        miss.side * lp.add_variables(miss.name, where, upper=miss.width, cost=-miss.side * miss.worth)
        for miss in aims.misses
    )
    lp.add_rows("aim", where, lambda: E - off_aim == 0, right_side=aims.level)
