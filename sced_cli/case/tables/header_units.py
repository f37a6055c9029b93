"""What a table says of the unit of a column, and the column's numbers in the unit of its key."""

import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from sced_cli.base.errors import CaseError, quoted
from sced_cli.case.tables.units import factor_between, parse_unit
from sced_cli.files.tables.table import InputTable

_LONGEST_TEXT = 300
_MOST_WORDS_OF_A_UNIT = 6
_WORD = re.compile(r"[A-Za-z]+|[^\W\d_A-Za-z]+|[$€£¥₩₹¢%°]")
_BRACKETS = re.compile(r"[(\[]([^)\]]*)[)\]]")
_CENTS = re.compile(r"(?i)(?:c€?|ct|cents?|¢|p|pence|[øö]re)\.?(?:[ /]|$)")
# What multiplies a unit. `MW x 1000` is used in both senses, so the user is asked for the factor.
_MULTIPLE = re.compile(
    r"(?i)\b(?:(?:thousand|million|billion|hundred|millier|lakh|crore)s?|tausend|tsd|mio|mln|teur|тыс|млн)\b"
    r"|[万萬億亿]|百万|\b[천만] ?(?=[kmg]w)|['’$€£]000|\b10\^-?\d|[x×*] ?1[,. ]?000"
    r"|\b(?:1e\d|[x×] ?10+|tens of|k)(?= ?[mg]wh?\b)"
    r"|\b1[,. ]?000s?(?= ?(?:of )?[kmg](?:w|va))|(?<=[(\[])(?:1[,. ]?)?000s?(?=[)\]])"
)
_UNIT_COLUMNS = ("unit", "units", "uom", "value_unit", "value_units", "unit_of_measure", "einheit")


@dataclass(frozen=True)
class Conversion:
    """How the cells of a column become values in the unit that is `wanted`."""

    wanted: str | None = None
    factor: float = 1.0

    def number(self, table: InputTable, row: int, column: int) -> float:
        """Read one cell. A cell with a percent sign carries its own unit."""
        if self.wanted in ("%", "%/h", "p.u.") and str(table.rows[row][column]).endswith("%"):
            percentage = table.number(row, column, percent=True)
            return percentage / 100 if self.wanted == "p.u." else percentage
        return self._converted(table.number(row, column))

    def plain_numbers(self, table: InputTable, column: int) -> list[float] | None:
        """Read a whole column, or give None if some cell needs a closer look."""
        numbers = table.plain_numbers(column)
        if numbers is None or self.factor == 1:
            return numbers
        return list(map(self._converted, numbers))

    def _converted(self, value: float) -> float:
        if self.factor == 1:
            return value
        # Rounding makes 1.1 GW equal to a limit of 1100 MW elsewhere in the case.
        return float(f"{value * self.factor:.14g}")


def units_in(text: str) -> list[str]:
    """List what a header says about units, as it is written, whether it can be understood or not."""
    text = _spaced(text)
    found = [match[0] for match in _MULTIPLE.finditer(text)]
    for start, end in _unit_spans(text):
        # A number before a unit, or an unknown divisor after it, is part of what the header says.
        number = re.search(r"(?<![\w.,])\d[\d.,]* ?$", text[:start])
        divisor = re.match(r"/\w+|-(?:day|week|month|year|yr)\b(?!.ahead)", text[end:], re.IGNORECASE)
        unit = text[start:end]
        if unit == "%" and text[:start][-1:].isdigit():
            continue
        if number:
            follows_bracket = text[: number.start()].endswith(("(", "["))
            if follows_bracket or number[0][-1] != " " or "." in number[0]:
                unit = number[0] + unit
        found.append(unit + (divisor[0] if divisor else ""))
    found += [inner for inner in _BRACKETS.findall(text) if inner.strip() in ("W", "Wh", "TW", "m/s")]
    return found


def names_with_units(header: str) -> Iterator[tuple[str, str]]:
    """Give each way to part a header into a name and a unit, such as `P max` and `GW`."""
    text = _spaced(header)
    spans = [match.span() for match in _BRACKETS.finditer(text)]
    spans += _unit_spans(text)
    if (last_word := re.search(r"(?<=[ /])\w+$", text)) and parse_unit(last_word[0]):
        spans.append(last_word.span())
    for start, end in spans:
        name = re.sub(r"(?i)(?: in|/) ?$", "", text[:start]) + text[end:]
        yield name.strip(" ,"), re.sub(r"(?i)^in ", "", text[start:end].strip("()[] "))


def units_in_brackets(header: str) -> list[str]:
    return [unit for brackets in _BRACKETS.finditer(header) for unit in units_in(brackets[0])]


def units_under(table: InputTable, column: int) -> list[str]:
    """List the units in the header's second row."""
    text = table.units[column].strip("()[] ")
    if not text:
        return []
    return [text] if parse_unit(text) else units_in(f"({text})")


def units_beside(table: InputTable) -> list[str]:
    """List the units in a column of units, which a table with one column of values may have."""
    columns = [at for at, key in enumerate(table.keys) if key in _UNIT_COLUMNS]
    cells = dict.fromkeys(str(row[at]) for at in columns for row in table.rows)
    return [unit for cell in cells for unit in units_in(cell)]


def conversion_of(
    table: InputTable,
    column: int,
    *,
    wanted: str | None,
    said: Sequence[str],
    stated: str | None,
    remedy: str,
    interval_min: float | None = None,
) -> Conversion:
    """Settle the unit of a column, or refuse the table.

    `said` are the units that the table gives the column, and `stated` is the one that the case gives it.
    `remedy` is the line that states a unit, with UNIT in the unit's place.
    """

    def refusal(cause: str, example: str) -> CaseError:
        # A value in YAML cannot begin with a percent sign.
        line = remedy.replace("UNIT", example.replace("%", "percent"))
        advice = f"state the unit of the cells beside `file`, as in `{line}`"
        return CaseError.at(table.header_place(column), f"{cause}; {advice}")

    if stated:
        target = wanted or _plain_unit_like([stated]) or "p.u."
        factor = factor_between(stated, target, interval_min)
        if factor is None:
            raise refusal(f"`unit` is {quoted(stated)}, which cannot be turned into {target}", target)
        return Conversion(wanted, factor)

    wanted = wanted or _plain_unit_like(said)
    if wanted is None:
        return Conversion()
    factors: list[float] = []
    for unit in said:
        factor = factor_between(unit, wanted, interval_min)
        if parse_unit(unit) is None or unit[0].isdigit() or unit in ("W", "TW"):
            raise refusal(f"the unit {quoted(unit)} is not understood", f"{wanted}` or `10 {wanted}")
        if factor is None:
            raise refusal(f"the unit {quoted(unit)} cannot be turned into {wanted}", wanted)
        if _CENTS.match(unit):
            raise refusal(f"{quoted(unit)} may or may not be in hundredths of the case's currency", unit)
        if factors and not math.isclose(factor, factors[0]):
            raise refusal(f"the column is said to be in both {said[0]} and {unit}", unit)
        factors.append(factor)
    if factors:
        return Conversion(wanted, factors[0])

    # A title may speak of another column, so it is no ground to convert this one.
    for title in table.titles:
        for unit in units_in(re.sub(r"\d[\d.,]* [^\W\d]+", "", title)):
            if factor_between(unit, wanted, interval_min) not in (None, 1) or _MULTIPLE.fullmatch(unit):
                example = unit if parse_unit(unit) else f"1000 {wanted}"
                raise refusal(f"the header gives no unit, but the table says {quoted(title)}", example)
    return Conversion(wanted)


def _plain_unit_like(units: Sequence[str]) -> str | None:
    """Choose the unit for a key that has none of its own, such as the bound of a rule."""
    for unit in units:
        for plain in ("MW", "MWh", "MW·s"):
            if factor_between(unit, plain):
                return plain
    return None


def _spaced(header: str) -> str:
    """Rewrite a header so that each unit in it stands apart from the words around it."""
    text = unicodedata.normalize("NFKC", re.sub("(?<=10)(?=[³⁴⁶])", "^", header[:_LONGEST_TEXT]))
    text = re.sub(r"/\(([^)]*)\)", r"/\1", text.replace("_", " "))
    text = re.sub(r"(?i)(?<=[a-z]{3})(?=[kmg](?:w[hs]?|vas?)\b)", " ", text)
    text = re.sub(r"(?<=[a-z][a-z])(?=[kMG]W)|(?<=[kMG]W)(?=[A-Z][a-z]{2})|(?=[千兆吉]瓦)", " ", text)
    # In `Price per kWh` the currency is left unsaid.
    return re.sub(r"(?i)(price|offer|cost)([ (\[]*)(?:/|per )?(?=[kmg]wh\b)", r"\1\2 $/", text)


def _unit_spans(text: str) -> list[tuple[int, int]]:
    """Find the longest runs of words that are units."""
    words = list(_WORD.finditer(text))
    spans: list[tuple[int, int]] = []
    for first, word in enumerate(words):
        if spans and word.start() < spans[-1][1]:
            continue
        for last in reversed(words[first : first + _MOST_WORDS_OF_A_UNIT]):
            names_a_market = re.match(r"(?i).(?:ahead|ending|beginning)", text[last.end() :])
            if _is_surely_a_unit(text[word.start() : last.end()]) and not names_a_market:
                spans.append((word.start(), last.end()))
                break
    return spans


def _is_surely_a_unit(text: str) -> bool:
    """Within a header, `min`, `h` and `p` are more often words than units."""
    unit = parse_unit(text)
    if unit is None or unit.measure[0] in ("time", "frequency", "angle"):
        return False
    may_be_a_word = text.casefold() in ("w", "wh", "tw", "c", "p", "ct")
    return not (may_be_a_word or re.match(r"(?i)[cp][ .-]+[kmg]w", text))
