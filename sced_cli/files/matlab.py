"""The data in a MATLAB file that does nothing but fill in a struct. Nothing is ever run.

Any other statement could change the data, as the conversions from ohms and kW in some MATPOWER files do,
so it is refused with its line.
"""

import re
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Place, quoted

_TEXT = r"""'(?:[^'\n]|'')*'|"(?:[^"\n]|"")*\""""
# An apostrophe straight after a name or a bracket transposes, and opens no text.
_CODE_OF_A_LINE = re.compile(rf"""(?:[^%'".]+|\.(?!\.\.)|(?<=[\w\])}}])'|{_TEXT})*+""")
_CELL = re.compile(rf"""{_TEXT}|[;\]}}]|[^\s,;\]}}]+""")
_FUNCTION = re.compile(r"function\s+\[?\s*(\w+)\s*\]?\s*=\s*\w+\s*(?:\(\s*\))?\s*[;,]?\s*")
_SCALAR = re.compile(rf"({_TEXT}|[-+]?[\d.]+(?:[eE][-+]?\d+)?)\s*(?:[;,]\s*|$)")
_ENDINGS = re.compile(r"(?:end|endfunction|return)\s*;?")


class Field(NamedTuple):
    """A matrix or a cell array, or a lone value as one row of one. Cells are as typed, less their quotes."""

    place: Place
    rows: list[list[str]]
    lines: list[int]


def read_struct(text: str, source: str) -> dict[str, Field]:
    fields: dict[str, Field] = {}
    lines, struct, has_ended = _code(text), "mpc", False
    for number, code in lines:
        if not fields and (found := _FUNCTION.match(code)):
            struct, code = found[1], code[found.end() :]
        if _ENDINGS.fullmatch(code):
            has_ended = True
            continue
        while code:
            place, found = Place(source, number), re.match(rf"{struct}\.([\w.]+)\s*=\s*", code)
            if found is None or has_ended:
                # A conversion begins by naming the columns. The line that changes them tells more.
                rest = chain([(number, code)], lines)
                changes = (line for line in rest if re.match(rf"{struct}\.\w+\s*\(", line[1]))
                number, code = next(changes, (number, code))
                raise _not_data(Place(source, number), code)
            name, value = found[1], code[found.end() :]
            if scalar := _SCALAR.match(value):
                fields[name], code = Field(place, [[_unquoted(scalar[1])]], [number]), value[scalar.end() :]
            elif value[:1] in ("[", "{"):
                fields[name] = Field(place, [], [])
                number, code = _fill(fields[name], number, value[1:], lines)
            else:
                raise _not_data(place, code)
    return fields


def _fill(field: Field, number: int, code: str, lines: Iterator[tuple[int, str]]) -> tuple[int, str]:
    """Up to the closing bracket. Gives its line, and any statement that follows there."""
    while True:
        plain, rest = not re.search(r"""['"\]}]""", code), None
        rows = [part.replace(",", " ").split() for part in code.split(";")] if plain else [[]]
        for cell in () if plain else _CELL.finditer(code):
            if cell[0] in "]}":
                rest = code[cell.end() :].strip()
                # A list of texts means the same once it is transposed.
                if cell[0] == "}" and not field.rows and len(rows) == 1:
                    rest = rest.removeprefix("'").strip()
                break
            if cell[0] == ";":
                rows.append([])
            else:
                rows[-1].append(_unquoted(cell[0]))
        for row in filter(None, rows):
            field.rows.append(row)
            field.lines.append(number)
        if rest is not None:
            if rest[:1] not in ("", ";", ","):
                raise _not_data(field.place._replace(line=number), f"]{rest}")
            return number, rest[1:].strip()
        if (following := next(lines, None)) is None:
            raise CaseError.at(field.place, "this bracket is never closed; is the file cut short?")
        number, code = following


def _code(text: str) -> Iterator[tuple[int, str]]:
    """Each line without its comment, and joined to the next where it ends in three points."""
    depth, held = 0, ""
    for number, line in enumerate(re.split(r"\r\n?|\n", text), start=1):
        line = line.strip()
        if line == "%{" or depth:
            depth += (line == "%{") - (line == "%}")
            continue
        found = _CODE_OF_A_LINE.match(line) if re.search(r"""[%'"]|\.\.\.""", line) else None
        code, rest = (line[: found.end()], line[found.end() :]) if found else (line, "")
        if rest.startswith("..."):
            held += f"{code} "
            continue
        if code := (held + code + ("" if rest.startswith("%") else rest)).strip():
            yield number, code
        held = ""


def _unquoted(cell: str) -> str:
    return cell[1:-1].replace(2 * cell[0], cell[0]) if cell[0] in "'\"" else cell


def _not_data(place: Place, code: str) -> CaseError:
    cause = f"{quoted(code)} is MATLAB code, which may change the data or their units, and sced never runs a "
    cause += "file. In MATLAB or Octave, savecase('plain.m', loadcase('FILE.m')) writes it as plain numbers"
    return CaseError.at(place, cause)
