"""Numbers and yes/no, as people type them."""

import re
from collections.abc import Callable
from typing import NamedTuple

from sced_cli.base import limits
from sced_cli.base.errors import quoted

OTHER_MARK = {".": ",", ",": "."}

_FLAGS = dict.fromkeys(("true", "yes", "y", "on", "1", "1.0"), True) | dict.fromkeys(
    ("false", "no", "n", "off", "0", "0.0"), False
)
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"([+-]?[1-9]\d{0,2}([ ,.'])\d{3}(?:\2\d{3})*)(?:(?!\2)[.,](\d*))?")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,\d+(?:[eE][+-]?\d+)?")
_PLAIN_FORMS = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u2009": " ", "’": "'"})


class Marks(NamedTuple):
    """What is known of how numbers are written. `hint` tells the user how to say more."""

    decimal: str | None = None
    thousands: str | None = None
    hint: str = ""


def to_flag(value: object) -> bool:
    flag = _FLAGS.get(str(value).strip().casefold())
    if flag is None:
        raise ValueError(f"{_shown(value)} is neither true nor false (yes/no and 1/0 work too)")
    return flag


def to_number(value: object, *, percent: bool = False, marks: Callable[[], Marks] | None = None) -> float:
    """A finite number.

    `marks` tells what a table's other cells use, and is asked only about a value like
    `1,200` or `1.200`. Without it the point is decimal, and `1,200` is refused.
    """
    if isinstance(value, str):
        number = _parse(value, percent, marks)
    elif isinstance(value, (int, float)) and not isinstance(value, bool):
        number = value
    else:
        raise ValueError(f"expected a number, found {_shown(value)}")
    if not abs(number) <= limits.MAGNITUDE:
        if number != number:
            raise ValueError("NaN is not a number; give a value, or leave the key out for its default")
        raise ValueError(f"{quoted(value)} is not a finite number of at most {limits.MAGNITUDE:g}")
    return float(number)


def restated(typed: str, marks: Marks) -> str:
    """A number with the marks that a user has stated, written with a point and no groups."""
    text = typed.translate(_PLAIN_FORMS)
    if marks.decimal is None:
        return text.replace(marks.thousands or "", "")
    groups = marks.thousands or OTHER_MARK[marks.decimal]
    whole, _, fraction = text.partition(marks.decimal)
    if re.fullmatch(rf"[+-]?[1-9]\d{{0,2}}(?:[{groups} ']\d{{3}})+ ?%?", whole):
        whole = re.sub(f"[{groups} ']", "", whole)
    if re.search("[.,]", whole + fraction):
        raise ValueError(f"{quoted(typed)} is not a number with '{marks.decimal}' as its decimal mark")
    return f"{whole}.{fraction}" if fraction else whole


def is_grouped(text: str) -> bool:
    """Whether a number can only be read as having marks between its thousands."""
    text = text.translate(_PLAIN_FORMS)
    return bool(_GROUPED.fullmatch(text)) and not _EITHER_WAY.fullmatch(text)


def evident_decimal_mark(text: str) -> str | None:
    """The decimal mark of a number that can be read only one way."""
    text = text.translate(_PLAIN_FORMS).removesuffix("%").strip()
    if _EITHER_WAY.fullmatch(text):
        return None
    if grouped := _GROUPED.fullmatch(text):
        return text[grouped.end(1)] if grouped[3] else OTHER_MARK.get(grouped[2])
    found = re.fullmatch(r"[+-]?\d*([.,])\d+(?:[eE][+-]?\d+)?", text)
    return found[1] if found else None


def _parse(typed: str, percent: bool, marks: Callable[[], Marks] | None) -> float:
    if marks is None or typed[-4:-3] != ".":
        try:
            return float(typed)
        except ValueError:
            pass
    text = typed.translate(_PLAIN_FORMS).strip()
    if text.endswith("%"):
        if not percent:
            raise ValueError(f"{quoted(typed)} is a percentage, but this key is not one")
        text = text[:-1].rstrip()
    if _EITHER_WAY.fullmatch(text):
        return _settle(text, marks() if marks else Marks("."))
    if grouped := _GROUPED.fullmatch(text):
        text = f"{grouped[1].replace(grouped[2], '')}.{grouped[3] or 0}"
    elif _DECIMAL_COMMA.fullmatch(text):
        text = text.replace(",", ".")
    try:
        return float(re.sub(r"(?i)\.(?=nan$|inf$)", "", text))
    except ValueError:
        with_unit = re.fullmatch(r"[$€£]?\s*([+-]?[\d.]+)\s*[A-Za-z$€£/]*", text)
        hint = (
            f"; write {with_unit[1]} alone, in the key's unit" if with_unit and with_unit[1] != text else ""
        )
        raise ValueError(f"{quoted(typed)} is not a number{hint}") from None


def _settle(text: str, marks: Marks) -> float:
    mark = text[-4]
    fraction, thousands = float(text.replace(",", ".")), float(text.replace(mark, ""))
    if mark in (marks.decimal, marks.thousands):
        return fraction if mark == marks.decimal else thousands
    hint = f"write {thousands:.0f}, or {text}0 for the fraction{marks.hint}"
    raise ValueError(f"{quoted(text)} is ambiguous: it could be {thousands:.0f} or {fraction:g}; {hint}")


def _shown(value: object) -> str:
    if value is None:
        return "nothing"
    return "a list" if isinstance(value, list) else "a mapping" if isinstance(value, dict) else quoted(value)
