"""The names of the files that commands write into an output folder."""

from sced_cli.published import columns


def _in_both_forms(*plots: str) -> tuple[str, ...]:
    return tuple(f"{plot}{suffix}" for plot in plots for suffix in PLOT_SUFFIXES)


PLOT_SUFFIXES = (".png", ".svg")
# A plot gives this as the program that made it.
CREATOR = "sced (frequency-secure dispatch)"

SUMMARY = "summary.json"
SOLVED_CASE = "solved-case.json"
JOURNAL = ".sced-journal"
RESULTS = (*(f"{name}.csv" for name in columns.TABLES), SUMMARY)
NETWORK_RESULTS = tuple(f"{name}.csv" for name in columns.NETWORK_TABLES)
AREA_RESULTS = tuple(f"{name}.csv" for name in columns.AREA_TABLES)
RULE_RESULTS = f"{columns.RULES}.csv"
TECHNOLOGY_RESULTS = f"{columns.TECHNOLOGIES}.csv"

REPORT = "report.html"
REPORT_FILES = (
    *_in_both_forms("frequency", "boundaries", "capacity", "dispatch", "prices", "storage"),
    REPORT,
)
NETWORK_PLOTS = _in_both_forms("bus-prices", "line-loading")
HORIZON_PLOTS = _in_both_forms("security", "binding")
RESPONSE_PLOTS = _in_both_forms("response-prices")

SWEEP_TABLES = {"sweep": "sweep.csv", "dispatch": "sweep-dispatch.csv"}
CHECKPOINT = "sweep.json"

EVENTS = "events.csv"
TRACE = "trace.csv"
SIMULATION = "simulation.json"
SIMULATION_PLOTS = {form: f"simulation.{form}" for form in ("png", "svg")}
SIMULATION_FILES = (EVENTS, TRACE, *SIMULATION_PLOTS.values(), SIMULATION)
