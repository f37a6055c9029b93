"""How a result stands against its limits, decided once for the terminal and the report."""

from typing import Any

from sced_cli.case.schema import Case, System
from sced_cli.result.check.verify import TOLERANCE
from sced_cli.result.tables.over_time import OverTime

PAST, BINDING = "past its limit", "binding"


def standings(row: dict[str, Any], system: System) -> dict[str, str]:
    """Of each frequency limit in one row of the intervals: `PAST`, `BINDING` or nothing."""
    rate, depth = row["rocof_hz_per_s"], row["nadir_hz"]
    passed = {
        "rocof": rate is None or rate > system.rocof_limit_hz_per_s * (1 + TOLERANCE),
        "nadir": depth is None or depth > system.nadir_limit_hz * (1 + TOLERANCE),
        "droop": row["droop_margin_mw"] < -TOLERANCE * row["contingency_mw"],
    }
    binding = (row["binding"] or "").split("+")
    return {limit: PAST if past else BINDING if limit in binding else "" for limit, past in passed.items()}


def shortfalls(over_time: OverTime, case: Case) -> dict[str, float]:
    """What a penalty is paid for, in MWh, by the column of the intervals."""
    sums, columns = over_time.sums["intervals"], ("load_shed_mw", "surplus_mw", "uncovered_contingency_mw")
    energy = {column: sums[column].item() * case.system.interval_min / 60 for column in columns}
    return {column: mwh for column, mwh in energy.items() if mwh > TOLERANCE}
