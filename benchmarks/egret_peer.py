"""A pglib-uc instance in Egret's tight formulation, with HiGHS. Prints its cost, bound and time as JSON.

python -m benchmarks.egret_peer INSTANCE.json [--gap 0.01] [--time-limit SECONDS] [--hours N]
"""

import argparse
import json
import logging
import math
import time
from pathlib import Path

# Egret may pay to miss the demand or the reserve, which the benchmark's own model may not.
SLACKS = ("posLoadGenerateMismatch", "negLoadGenerateMismatch", "ReserveShortfall")


def build(path, hours):
    from egret.models.unit_commitment import create_tight_unit_commitment_model
    from egret.parsers.pglib_uc_parser import create_ModelData

    logging.disable(logging.WARNING)
    data = create_ModelData(path)
    if hours:
        data = data.clone_at_time_indices(list(range(hours)))
    model = create_tight_unit_commitment_model(data, network_constraints="copperplate_power_flow")
    for name in SLACKS:
        getattr(model, name).fix(0)
    return model


def solve(model, gap, time_limit):
    from pyomo.contrib.solver.common.factory import SolverFactory

    return SolverFactory("highs").solve(
        model,
        rel_gap=gap,
        time_limit=time_limit,
        load_solutions=False,
        raise_exception_on_nonoptimal_result=False,
    )


def finite(value):
    return value if value is not None and math.isfinite(value) else None


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instance", type=Path)
    parser.add_argument("--gap", type=float, default=0.01, help="relative gap at which to stop")
    parser.add_argument("--time-limit", type=float, help="seconds for HiGHS, after the model is built")
    parser.add_argument("--hours", type=int, help="take only the first hours")
    arguments = parser.parse_args()
    if not arguments.instance.is_file():
        parser.error(f"there is no file {arguments.instance}")
    # Egret and Pyomo are imported after this, so that their time counts.
    started = time.perf_counter()
    found = solve(build(arguments.instance, arguments.hours), arguments.gap, arguments.time_limit)
    figures = {
        "status": found.termination_condition.name,
        "total_cost": finite(found.incumbent_objective),
        "bound": finite(found.objective_bound),
        "seconds": round(time.perf_counter() - started, 1),
        "cpu_seconds": round(time.process_time(), 1),
    }
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
