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
# These name units and places too.
_MAYBE_TOTALS = (
    r"all|mean|median|max|maximum|min|minimum|peak|overall|combined|aggregate|system|fleet|everything"
    r"|media|média|ensemble|alle|계|計"
)
_FILLERS = r"grand|sub|daily|weekly|monthly|annual|weighted|général|general|of|row|units?|[mg]wh?"
_ANY = re.compile(f"{_TOTALS}|{_MAYBE_TOTALS}")

TotalLabel = Literal["total", "may be total"]


def label_of(cell: object) -> TotalLabel | None:
    """`Total:` is surely one. `Total coal` may be, but so may `Total Energies 1` be a unit."""
    if not isinstance(cell, str) or len(cell) > 80:
        return None
    if not any(map(_ANY.fullmatch, re.findall(r"[^\W\d_]+|∑", cell.casefold()))):
        return None
    words = re.findall(r"[^\W\d_]+|∑|\d+", cell.casefold())
    totals = [word for word in words if re.fullmatch(_TOTALS, word)]
    if totals and all(re.fullmatch(f"{_TOTALS}|{_MAYBE_TOTALS}|{_FILLERS}", word) for word in words):
        return "total"
    # `Peak 2` is a unit.
    return "may be total" if totals or not any(map(str.isdigit, words)) else None


def is_sum(value: float, parts: Sequence[float]) -> bool:
    return sum(map(bool, parts)) > 1 and _is_rounding_of(value, math.fsum(parts))


def is_mean(value: float, parts: Sequence[float], weights: Sequence[float] | None = None) -> bool:
    weights = weights or [1.0] * len(parts)
    if len(set(parts)) < 2 or not sum(weights):
        return False
    mean = math.fsum(part * weight for part, weight in zip(parts, weights, strict=True)) / sum(weights)
    return _is_rounding_of(value, mean)


def _is_rounding_of(written: float, exact: float) -> bool:
    decimals = len(f"{written:.6f}".rstrip("0").partition(".")[2])
    return abs(written - exact) <= min(0.5001 * 10**-decimals, 2e-3 * abs(exact))
