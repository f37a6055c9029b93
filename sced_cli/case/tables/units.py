"""The units that a table may use, the unit of each key, and the factor from one to the other."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple


class PhysicalUnit(NamedTuple):
    """A size in MW, hours and whole money, and what is measured: ("money", "energy") is a price per MWh."""

    size: float
    measure: tuple[str, ...]


_CURRENCIES = (
    "$ € £ ¥ ₩ ₹ 円 元 원 zł kr dollar dollars euro euros pound pounds yen yuan "
    "usd eur gbp aud nzd cad chf nok sek dkk isk pln czk huf ron bgn uah jpy krw cny rmb twd hkd sgd "
    "myr thb php idr vnd inr pkr brl mxn clp cop ars zar aed sar ils"
)
_PREFIXES = {"": 1e-6, "k": 1e-3, "m": 1.0, "g": 1e3, "t": 1e6}

# By what they measure, the symbols and their sizes. Kinetic energy is apart, since it is never meant as MWh.
_SIZES: dict[str, dict[str, float]] = {
    "power": {f"{prefix}w": size for prefix, size in _PREFIXES.items()},
    "energy": {f"{prefix}wh": size for prefix, size in _PREFIXES.items()},
    "inertia": {"kws": 1e-3, "mws": 1, "gws": 1e3},
    "time": {"ms": 1 / 3.6e6, "s": 1 / 3600, "min": 1 / 60, "h": 1, "d": 24},
    "ratio": {"%": 0.01, "pu": 1},
    "frequency": {"mhz": 1e-3, "hz": 1},
    "angle": {"deg": 1, "°": 1, "rad": 57.29577951308232},
    "money": {
        form.format(currency): size
        for currency in _CURRENCIES.split()
        for form, size in (("{}", 1), ("k{}", 1e3), ("{}k", 1e3), ("m{}", 1e6), ("{}m", 1e6))
    }
    | dict.fromkeys(("c", "c€", "ct", "cent", "cents", "¢", "p", "pence", "øre", "öre"), 0.01),
    # No key takes these. They are listed so that they are refused, and not passed over as words.
    "other": dict.fromkeys(("mvar", "kvar", "kv", "mj", "gj", "tj", "mmbtu", "therm", "°c", "°f"), 1),
}
_SYMBOLS = {
    symbol: PhysicalUnit(size, (measure,))
    for measure, sizes in _SIZES.items()
    for symbol, size in sizes.items()
}
_SAME_MEASURES = {
    ("energy", "time"): ("power",),
    ("money", "power", "time"): ("money", "energy"),
}
# Each pattern, in this order, is replaced by its symbol.
_SPELLINGS = [
    (r"per ?unit|(?:capacity|load) factors?|^cf$", "pu"),
    (r"per ?cent(?:age)?|pct", "%"),
    (r"\b(?:per|pro|par)\b", "/"),
    (r"[\s·⋅∙*.-]|/ ?start", ""),
    (r"kilo|к|千", "k"),
    (r"mega|м|兆", "m"),
    (r"giga|г|吉", "g"),
    (r"watts?|вт|瓦|(?<=[kmg])va(?!r)", "w"),
    (r"(?<=[kmg]w)(?:el?|p|ac|dc)$", ""),
    (r"hours?|hrs?|ч|时", "h"),
    (r"minutes?|mins", "min"),
    (r"seconds?|secs?", "s"),
    (r"days?", "d"),
    (r"degrees?", "deg"),
]

# The unit of a key is that of the first of these endings that it has.
KEY_UNITS = {
    "_mw_per_min": "MW/min",
    "_mws_per_hz": "MW·s/Hz",
    "_mws": "MW·s",
    "_mwh": "MWh",
    "_mw": "MW",
    "_mva": "MVA",
    "_pct_per_h": "%/h",
    "_pct": "%",
    "_pu": "p.u.",
    "_hz": "Hz",
    "_deg": "deg",
    "_hours": "h",
    "_h": "h",
    "_s": "s",
    "offer": "$/MWh",
    "throughput_cost": "$/MWh",
    "no_load_cost": "$/h",
    "cost": "$",
    "_quadratic": "$/MWh/MW",
    "_factor": "p.u.",
    "_relief": "p.u.",
}


def unit_of_key(key: str) -> str | None:
    """Give the unit in which a key is stated, or None if it has no unit of its own."""
    if re.fullmatch(r"T[\drfgw]?", key):
        return "s"
    if key in ("R", "r"):
        return "p.u."
    return next((unit for ending, unit in KEY_UNITS.items() if key.endswith(ending)), None)


@lru_cache(maxsize=4096)
def parse_unit(written: str) -> PhysicalUnit | None:
    """Read a unit such as `GW`, `EUR per kWh` or `10000 kW`. Other text gives None."""
    text = unicodedata.normalize("NFKC", written).casefold().replace("_", " ").strip()
    size = 1.0
    if multiple := re.match(r"\d+(?:\.\d+)?(?:e-?\d+)?", text):
        size = float(multiple[0])
        text = text[multiple.end() :]
    for pattern, symbol in _SPELLINGS:
        text = re.sub(pattern, symbol, text)
    # A header such as price_eur_mwh leaves out the slash.
    price = re.fullmatch(r"(.+)([kmg]wh?)", text)
    symbols = price.groups() if price and price[1] in _SIZES["money"] else text.split("/")
    if not size or any(symbol not in _SYMBOLS for symbol in symbols):
        return None
    numerator, *denominators = (_SYMBOLS[symbol] for symbol in symbols)
    size *= numerator.size
    measure = numerator.measure
    for denominator in denominators:
        size /= denominator.size
        measure += denominator.measure
    return PhysicalUnit(size, _SAME_MEASURES.get(measure, measure))


def factor_between(written: str, wanted: str, interval_min: float | None = None) -> float | None:
    """Give the factor that turns values in one unit into another, or None if there is none.

    `interval_min` is given for a series, in which an energy is that of one interval.
    """
    given = parse_unit(written)
    target = parse_unit(wanted)
    if given is None or target is None:
        return None
    factor = given.size / target.size
    # Losses compound, so no factor turns the share that is lost in a day into that of an hour.
    if target.measure == ("ratio", "time") and given != target:
        return None
    if given.measure == target.measure:
        return factor
    if given.measure == ("energy",) and target.measure == ("power",) and interval_min:
        return factor * 60 / interval_min
    # A price is often headed with its currency alone.
    if given.measure == ("money",) and target.measure[0] == "money":
        return factor
    # A price per MW is for an hour or for an interval, which only hourly intervals leave in no doubt.
    if given.measure == ("money", "power") and target.measure == ("money", "energy") and interval_min == 60:
        return factor
    return None
