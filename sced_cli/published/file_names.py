"""The names of the files that commands write into an output folder."""

from sced_cli.published import columns

SUMMARY = "summary.json"
RESULTS = (*(f"{name}.csv" for name in columns.TABLES), SUMMARY)
SOLVED_CASE = "solved-case.json"
NETWORK_RESULTS = tuple(f"{name}.csv" for name in columns.NETWORK_TABLES)
RULE_RESULTS, TECHNOLOGY_RESULTS = f"{columns.RULES}.csv", f"{columns.TECHNOLOGIES}.csv"
REPORT = "report.html"
_PLOTS = ("frequency", "boundaries", "capacity", "dispatch", "prices", "storage")
REPORT_FILES = (*(f"{plot}.{form}" for plot in _PLOTS for form in ("png", "svg")), REPORT)
NETWORK_PLOTS = tuple(f"{plot}.{form}" for plot in ("bus-prices", "line-loading") for form in ("png", "svg"))
HORIZON_PLOTS = tuple(f"{plot}.{form}" for plot in ("security", "binding") for form in ("png", "svg"))
SWEEP_TABLES = {"sweep": "sweep.csv", "dispatch": "sweep-dispatch.csv"}
CHECKPOINT = "sweep.json"
EVENTS, TRACE, SIMULATION = "events.csv", "trace.csv", "simulation.json"
SIMULATION_PLOTS = {form: f"simulation.{form}" for form in ("png", "svg")}
SIMULATION_FILES = (EVENTS, TRACE, *SIMULATION_PLOTS.values(), SIMULATION)
# What a plot gives as the program that made it.
CREATOR = "sced (frequency-secure dispatch)"
