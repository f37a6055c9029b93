"""The keys under `dynamics`, which only a simulation reads: governors, and stages of load shedding."""

from functools import cache
from typing import Annotated, Any, NamedTuple

from pydantic import Field

from sced_cli.base.errors import quoted, suggestion
from sced_cli.case.fields import Kind, Section, amount, label, number, positive, share


class Parameters(NamedTuple):
    """The keys of one model of governor."""

    required: tuple[str, ...]
    # If the case leaves this key out, the gain is the one that the dispatch model implies.
    gain: str
    # These keys give the least and the most power or gate, and may be left out.
    bounds: tuple[str, ...] = ()
    zero_by_default: tuple[str, ...] = ()
    divisors: tuple[str, ...] = ()

    @property
    def all(self) -> tuple[str, ...]:
        return (self.gain, *self.required, *self.bounds, *self.zero_by_default)


MODELS = {
    "lag": Parameters(required=("T",), gain="R"),
    "TGOV1": Parameters(
        required=("T1", "T2", "T3"), gain="R", bounds=("VMIN", "VMAX"), zero_by_default=("Dt",)
    ),
    "GAST": Parameters(
        required=("T1", "T2", "T3", "AT", "KT"),
        gain="R",
        bounds=("VMIN", "VMAX"),
        zero_by_default=("Dt",),
        divisors=("T3",),
    ),
    "IEEEG1": Parameters(
        required=("T1", "T2", "T3", "UO", "UC", "T4", "K1", "T5", "K3", "T6", "K5"),
        gain="K",
        bounds=("PMIN", "PMAX"),
        zero_by_default=("K2", "K4", "K6", "T7", "K7", "K8"),
        divisors=("T3",),
    ),
    "IEESGO": Parameters(
        required=("T1", "T2", "T3", "T4", "T5", "T6", "K3"),
        gain="K1",
        bounds=("PMIN", "PMAX"),
        zero_by_default=("K2",),
    ),
    "HYGOV": Parameters(
        required=("r", "Tr", "Tf", "Tg", "VELM", "Tw", "At", "qNL"),
        gain="R",
        bounds=("GMIN", "GMAX"),
        zero_by_default=("Dt",),
        divisors=("r", "Tr", "Tf", "Tw", "At"),
    ),
}
# What a resource may name in place of a governor.
AS_SOLD = "as_sold"
NO_GOVERNOR = "none"


def _model_name(value: Any) -> str:
    by_letters = {name.casefold(): name for name in MODELS}
    text = str(value).strip()
    if text.casefold() not in by_letters:
        raise ValueError(f"{quoted(value)} is not one of {', '.join(MODELS)}{suggestion(text, MODELS)}")
    return by_letters[text.casefold()]


_Seconds = Annotated[float | None, amount("A time constant, in seconds.")]
_Fraction = Annotated[float | None, number("A turbine stage's share of the power; K1 is IEESGO's gain.")]
_Bound = Annotated[float | None, number("A limit on the valve, gate or power, per unit.")]


class Governor(Section):
    """A governor has the keys of PSS/E, per unit of the resource's rating."""

    name: Annotated[str, label("What a resource's `governor` calls it.")]
    model: Annotated[str, Kind(_model_name, {"enum": list(MODELS)}, "Its equations.")]
    R: Annotated[float | None, positive("Droop, per unit: 0.05, not 5.")] = None
    K: Annotated[float | None, amount("Gain, which is 1 over the droop.")] = None
    T: _Seconds = None
    T1: _Seconds = None
    T2: _Seconds = None
    T3: _Seconds = None
    T4: _Seconds = None
    T5: _Seconds = None
    T6: _Seconds = None
    T7: _Seconds = None
    K1: _Fraction = None
    K2: _Fraction = None
    K3: _Fraction = None
    K4: _Fraction = None
    K5: _Fraction = None
    K6: _Fraction = None
    K7: _Fraction = None
    K8: _Fraction = None
    Dt: Annotated[float | None, amount("Turbine damping.")] = None
    AT: Annotated[float | None, amount("Load limit at the ambient temperature.")] = None
    KT: Annotated[float | None, amount("Gain of the temperature limit.")] = None
    UO: Annotated[float | None, amount("Fastest opening of the valve, per second.")] = None
    UC: Annotated[float | None, number("Fastest closing of the valve, per second; it is negative.")] = None
    r: Annotated[float | None, amount("Temporary droop.")] = None
    Tr: _Seconds = None
    Tf: _Seconds = None
    Tg: _Seconds = None
    Tw: _Seconds = None
    VELM: Annotated[float | None, amount("Fastest move of the gate, per second.")] = None
    At: Annotated[float | None, amount("Turbine gain.")] = None
    qNL: Annotated[float | None, amount("Flow at no load.")] = None
    VMIN: _Bound = None
    VMAX: _Bound = None
    PMIN: _Bound = None
    PMAX: _Bound = None
    GMIN: _Bound = None
    GMAX: _Bound = None

    @property
    def given(self) -> dict[str, float]:
        return {key: value for key, value in vars(self).items() if isinstance(value, float)}


class Stage(Section):
    below_hz: Annotated[float, positive("The fall below nominal at which the stage picks up: 1, not 49.")]
    delay_s: Annotated[float, amount("Time from picking up until the load is shed.")] = 0.0
    share_of_demand: Annotated[float, share("The share of the demand that the stage sheds.")]


class Dynamics(Section):
    deadband_hz: Annotated[
        float | None,
        amount(
            "The deviation within which governors do nothing. By default it is 0.015 at 50 Hz, and "
            "otherwise 0.036."
        ),
    ] = None
    load_shedding: tuple[Stage, ...] = Field(
        default=(),
        description="A list of stages, such as `[{below_hz: 1, delay_s: 0.2, share_of_demand: 0.05}]`.",
    )
    gain_factor: Annotated[
        float, positive("Multiplies each gain that a machine takes from its ramp cap.")
    ] = 1.0


def is_only_simulated(section: str, key: str) -> bool:
    """Tell whether only a simulation reads this key, so that it changes only a solve that is simulated."""
    keys_in_other_sections = ("governor", "deadband_hz", "inertia_lag_s", "trigger_hz", "full_at_hz")
    return section in ("dynamics", "governors") or key in keys_in_other_sections


_BUILT_IN: dict[str, dict[str, Any]] = {
    "steam": {"model": "TGOV1", "T1": 0.5, "T2": 3, "T3": 10},
    "gas": {"model": "GAST", "T1": 0.5, "T2": 0.5, "T3": 3, "AT": 1, "KT": 3},
    "hydro": {
        "model": "HYGOV", "r": 0.3, "Tr": 5, "Tf": 0.05, "Tg": 0.5, "VELM": 0.2, "Tw": 1, "At": 1.2,
        "Dt": 0.5, "qNL": 0.08,
    },
    "lag": {"model": "lag", "T": 2},
    "inverter": {"model": "lag", "T": 0.1},
}  # fmt: skip
BUILT_IN_NAMES = (*_BUILT_IN, AS_SOLD, NO_GOVERNOR)


@cache
def built_in_governors() -> dict[str, Governor]:
    return {name: Governor(name=name, **keys) for name, keys in _BUILT_IN.items()}
