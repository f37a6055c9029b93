"""What scripts rely on in a simulation."""

from sced_cli.published.register import Column

# What units give: what they were paid for, or all that they have room for. The first is the default.
RESPONSES = ("award", "headroom")

_WHICH_EVENT = (
    Column("interval", holds=int, description="The interval's number."),
    Column(
        "event",
        holds=str,
        description="The resource, trip group, floor or link that is lost, or the help or separation.",
    ),
    Column("direction", holds=str, description="Either `fall` or `rise`."),
)
_WHERE = (
    Column(
        "group", needs="areas", holds=str, description="The areas whose frequency is followed, joined by `+`."
    ),
    Column("kind", needs="areas", holds=str, description="One of `trip`, `link`, `help` and `separation`."),
)
EVENT_TABLE = (
    *_WHICH_EVENT,
    Column("loss_mw", "MW", description="The size of the loss."),
    Column(
        "rocof_hz_per_s", "Hz/s", description="The rate of change of frequency (RoCoF) at the first instant."
    ),
    Column("rocof_500ms_hz_per_s", "Hz/s", description="The mean RoCoF over the first half second."),
    Column("deviation_hz", "Hz", description="The largest deviation."),
    Column("deviation_time_s", "s", description="When the largest deviation comes."),
    Column("settled_hz", "Hz", description="The deviation after 60 s. It is empty after a collapse."),
    Column("shed_mw", "MW", description="The load that has been shed after 60 s."),
    Column(
        "planned_deviation_hz",
        "Hz",
        description="The dispatch model's figure for this trip, without the services of what is lost. It is "
        "empty if that model never stops the move.",
    ),
    Column("broken", holds=str, joiner="+", description="The limits that the event breaks."),
    Column("limit_hz", "Hz", description="The nadir or zenith limit."),
    Column(
        "cleared_deviation_hz",
        "Hz",
        description="The figure that the solve held to `limit_hz`. Unless security is `each_unit`, it "
        "counts the services of what is lost. It is empty under `simulated`.",
    ),
    Column("cause", holds=str, joiner="+", description="The likely causes of a broken limit."),
    Column(
        "remark",
        holds=str,
        description="`collapse` if frequency gets 10 % from nominal. `fails_later` if the event keeps every "
        "limit for 60 s, but cannot come to rest within them. `still_moving` if the deepest "
        "point is the last. `unsettled` if frequency moves by more than 0.005 Hz in the last 10 "
        "s. `no_inertia` if too little inertia is left to follow frequency, and `too_stiff` if "
        "a governor is too fast for that; those two count as broken, and their figures are "
        "empty.",
    ),
    Column(
        "backswing_hz", "Hz", description="How far frequency swings back past nominal, to the other side."
    ),
    Column(
        "equilibrium_hz",
        "Hz",
        description="The deviation at which lasting response makes up the loss, however long that takes. It "
        "is empty if only a collapse would end the move.",
    ),
    *_WHERE,
)
# A column for each resource follows these.
TRACE_TABLE = (
    *_WHICH_EVENT,
    Column("time_s", "s", description="The time since the loss."),
    Column("frequency_hz", "Hz", description="The frequency."),
    Column("deviation_hz", "Hz", description="The distance from nominal frequency."),
    Column(
        "planned_deviation_hz", "Hz", description="The dispatch model's deviation, up to the planned nadir."
    ),
    Column("shed_mw", "MW", description="The load that has been shed."),
    Column("load_relief_mw", "MW", description="What the load gives by its damping and its inertia."),
    *_WHERE,
    Column(
        "help_mw", "MW", needs="areas", description="The change in what links bring to the group as help."
    ),
)
EVENT_COLUMNS = tuple(column.name for column in EVENT_TABLE if not column.needs)
TRACE_COLUMNS = tuple(column.name for column in TRACE_TABLE if not column.needs)


def event_columns(has_areas: bool) -> tuple[str, ...]:
    return tuple(column.name for column in EVENT_TABLE) if has_areas else EVENT_COLUMNS


def trace_columns(has_areas: bool) -> tuple[str, ...]:
    return tuple(column.name for column in TRACE_TABLE) if has_areas else TRACE_COLUMNS


# `expect` and `--column` name these as `simulated.FIGURE`. Each is the worst over the events of an interval.
SIMULATED = "simulated"
_WORST_TABLE = (
    Column(
        "rocof_hz_per_s", "Hz/s", over_time="worst", description="The largest RoCoF at the first instant."
    ),
    Column(
        "rocof_500ms_hz_per_s",
        "Hz/s",
        over_time="worst",
        description="The largest mean RoCoF over the first half second.",
    ),
    Column("deviation_hz", "Hz", over_time="worst", description="The largest deviation."),
    Column("settled_hz", "Hz", over_time="worst", description="The largest deviation after 60 s."),
    Column("shed_mw", "MW", over_time="worst", description="The most load that is shed."),
    Column(
        "broken_events", over_time="sum", holds=int, description="The number of events that break a limit."
    ),
    Column("broken", holds=str, joiner="+", description="The limits that any event breaks."),
    Column("worst_event", holds=str, description="The name of the worst event."),
)
WORST_FIGURES = {column.name: column for column in _WORST_TABLE}
# The start of such a path, with the response that it simulates and the direction that it keeps to, if any.
SIMULATED_TABLES = {
    ".".join(filter(None, (SIMULATED, response, direction))): (response or RESPONSES[0], direction)
    for response in (None, *RESPONSES)
    for direction in (None, "fall", "rise")
}
