"""What scripts rely on in a simulation."""

# What units give: what they were paid for, or all that they have room for. The first is the default.
RESPONSES = ("award", "headroom")
MOST_SOLVES = 12
EVENT_COLUMNS = (
    "interval", "event", "direction", "loss_mw", "rocof_hz_per_s", "rocof_500ms_hz_per_s", "deviation_hz",
    "deviation_time_s", "settled_hz", "shed_mw", "planned_deviation_hz", "broken", "limit_hz",
    "cleared_deviation_hz", "cause", "remark",
)  # fmt: skip
# A column for each resource follows these.
TRACE_COLUMNS = (
    "interval", "event", "direction", "time_s", "frequency_hz", "deviation_hz", "planned_deviation_hz",
    "shed_mw", "load_relief_mw",
)  # fmt: skip
