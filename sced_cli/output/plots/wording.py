"""A case's key, or a result's path, in words and with its unit."""

from sced_cli.case.expect import Expectation
from sced_cli.published.register import MONEY
from sced_cli.sweep.plan import Axis

# A key has the unit of the first ending that fits it. ¤ stands for the case's currency.
_PRICED = {
    "startup_cost": "¤", "shutdown_cost": "¤", "no_load_cost": "¤/h", "throughput_cost": "¤/MWh",
    "energy_offer": "¤/MWh", "load_shed": "¤/MWh", "surplus": "¤/MWh", "uncovered_contingency": "¤/MWh",
    "line_overload": "¤/MWh", "_offer": "¤/MW·h",
}  # fmt: skip
# These endings only give the unit, so they are left out of the words.
_ENDINGS = {
    "_price_per_mws": "", "_mws": "MW·s", "_pct_per_hz": "%/Hz", "_hz_per_s": "Hz/s",
    "_pct_per_h": "%/h",
    "_mws_per_hz": "MW·s/Hz", "_mw_per_min": "MW/min", "_mwh": "MWh", "_mw": "MW", "_mva": "MVA", "_hz": "Hz",
    "_s": "s", "_min": "min", "_pct": "%", "_per_h": "", "_h": "h", "_pu": "per unit", "_deg": "degrees",
}  # fmt: skip
_PHRASES = {
    "p_max": "largest output", "p_min": "least output", "soc": "stored energy", "soc_max": "energy capacity",
    "soc_initial": "energy stored at first", "inertia_h": "inertia constant", "at_most": "upper limit",
    "at_least": "lower limit", "min_contingency": "least loss secured", "contingency": "largest loss",
    "min_load_loss": "least loss of load secured", "load_loss_price": "price of the loss of load",
    "min_inertia": "floor on inertia", "max_nonsynchronous": "limit on the non-synchronous share",
    "energy": "output", "count": "number", "soc_cyclic": "cyclic store", "self_discharge": "self-discharge",
}  # fmt: skip
_WORDS = {
    "pfr": "PFR",
    "rocof": "RoCoF",
    "qss": "QSS",
    "max": "cap",
    "min": "minimum",
    "soc": "stored energy",
}


def unit_of(key: str) -> str:
    return next((unit for ending, unit in (_PRICED | _ENDINGS).items() if key.endswith(ending)), "")


def of_parameter(axis: Axis, currency: str) -> str:
    """Name what a sweep varies, such as `Energy offer of gas ($/MWh)`."""
    section, pattern, key, _ = axis.parameter
    words = _words(key)
    if section == "penalties":
        words = f"penalty for {words}"
    if pattern == "*":
        words += f" of all {section}"
    elif pattern is not None:
        words += f" of {pattern}"
    if axis.scales:
        return _labelled(f"factor on the {words}", unit="", currency=currency)
    return _labelled(words, unit_of(key), currency)


def of_result(target: Expectation, way: str | None, currency: str) -> str:
    """Name a result. `way` is `sum`, `mean` or `worst`, if the result is taken over intervals."""
    column = target.column
    words = column.label or _words(column.name)
    if target.owner:
        words += f" of {target.owner}"
    if way:
        words += f", {way} over intervals"
    return _labelled(words, column.unit, currency)


def _words(key: str) -> str:
    ending = next((ending for ending in _ENDINGS if key.endswith(ending)), "")
    stem = key.removesuffix(ending) + ("_price" if ending.startswith("_price") else "")
    return _PHRASES.get(stem) or " ".join(_WORDS.get(word, word) for word in stem.split("_"))


def _labelled(words: str, unit: str, currency: str) -> str:
    return words[0].upper() + words[1:] + (f" ({unit.replace(MONEY, currency)})" if unit else "")
