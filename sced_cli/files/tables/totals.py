"""Rows that sum up other rows, told by their labels and by arithmetic."""

import math
import re
from collections.abc import Sequence
from typing import Literal

_TOTALS = (
    r"(?:sub|grand|gran)?tota(?:l|ls|le|les|ux|al|at)|tot|sums?|(?:zwischen|gesamt)?summe|gesamt\w*|insgesamt"
    r"|somme|somma|suma|soma|summa|som|razem|ogółem|celkem|yhteensä|toplam|итого|всего|сумма|σ|∑"
    r"|averages?|avg|moyenne|mittelwert|durchschnitt|promedio|gemiddelde|среднее"
    r"|합계|총계|소계|평균|合計|総計|小計|合计|总计|小计|平均"
)
# These name a group of resources, but may be part of one resource's name too.
_GROUPS = r"all|overall|aggregated?|system|fleet|portfolio|everything|ensemble|alle|계|計"
# These name a statistic, and often a resource or a place.
_STATISTICS = r"mean|median|max|maximum|min|minimum|peak|combined|media|média"
_FILLERS = r"grand|sub|daily|weekly|monthly|annual|weighted|général|general|of|row|units?|[mg]wh?"
_TOTAL = re.compile(_TOTALS)
_GROUP = re.compile(f"{_TOTALS}|{_GROUPS}")
_ANY = re.compile(f"{_TOTALS}|{_GROUPS}|{_STATISTICS}")
_WORD = re.compile(r"[^\W\d_]+|∑|\d+")

TotalLabel = Literal["total", "may be total"]


def label_of(cell: object) -> TotalLabel | None:
    """`Total:` is surely a total. `Total coal` may be one, but `Total Energies 1` may be a unit."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    words = _WORD.findall(cell.casefold())
    if not any(map(_ANY.fullmatch, words)):
        return None
    if not any(map(_TOTAL.fullmatch, words)):
        # `Peak 2` is a unit.
        return None if any(map(str.isdigit, words)) else "may be total"
    if all(_ANY.fullmatch(word) or re.fullmatch(_FILLERS, word) for word in words):
        return "total"
    return "may be total"


def names_a_group(name: str) -> bool:
    """Tell whether a name has a word such as `total` or `portfolio`, and not merely one such as `peak`."""
    return any(map(_GROUP.fullmatch, _WORD.findall(name.casefold())))


def is_sum(value: float, parts: Sequence[float]) -> bool:
    return len(parts) - parts.count(0) > 1 and _is_rounding_of(value, math.fsum(parts))


def is_mean(value: float, parts: Sequence[float], weights: Sequence[float] | None = None) -> bool:
    if not parts or parts.count(parts[0]) == len(parts):
        return False
    if not weights:
        return _is_rounding_of(value, math.fsum(parts) / len(parts))
    if not sum(weights):
        return False
    mean = math.fsum(part * weight for part, weight in zip(parts, weights, strict=True)) / sum(weights)
    return _is_rounding_of(value, mean)


def _is_rounding_of(written: float, exact: float) -> bool:
    error = abs(written - exact)
    if error > 2e-3 * abs(exact):
        return False
    decimals = len(f"{written:.6f}".rstrip("0").partition(".")[2])
    return bool(error <= 0.5001 * 10**-decimals)
