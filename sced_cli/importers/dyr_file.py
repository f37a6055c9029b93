"""The records of a PSS/E file of dynamic data: `BUS 'MODEL' ID values… /`."""

import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from sced_cli.base.errors import CaseError, Place, Problem, quoted
from sced_cli.files.text import decode, read_bytes

# The values of each model that is read, in order. Of a machine, only H is used.
GOVERNORS = {
    "TGOV1": "R T1 VMAX VMIN T2 T3 Dt",
    "GAST": "R T1 T2 T3 AT KT VMAX VMIN Dt",
    "HYGOV": "R r Tr Tf Tg VELM GMAX GMIN Tw At Dt qNL",
    "IEESGO": "T1 T2 T3 T4 T5 T6 K1 K2 K3 PMAX PMIN",
    "IEEEG1": "BUS2 ID2 K T1 T2 T3 UO UC PMAX PMIN T4 K1 K2 T5 K3 K4 T6 K5 K6 T7 K7 K8",
}
_ROUND = "T'do T''do T'qo T''qo H D Xd Xq X'd X'q X''d Xl S1 S2"
_SALIENT = "T'do T''do T''qo H D Xd Xq X'd X''d Xl S1 S2"
MACHINES = {"GENCLS": "H D", "GENROU": _ROUND, "GENROE": _ROUND, "GENSAL": _SALIENT, "GENSAE": _SALIENT}
_LAYOUTS = {model: names.split() for model, names in (GOVERNORS | MACHINES).items()}

_TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[^\s,/'"]+|[/'"]""")
_NUMBER = re.compile(r"[+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eEdD][+-]?[0-9]+)?")
_COMMENT = re.compile(r"\s*(?:@!|[!#]|(?i:COM)\s)")
_MISSING_END = "is the / missing at its end?"


class Record(NamedTuple):
    """`bus` is None for one that begins with a word. A model that is not read has no `values`."""

    place: Place
    bus: str | None
    model: str
    machine: str
    values: dict[str, float]

    def refusal(self, cause: str) -> Problem:
        return Problem(self.place, cause, f"{self.model} at bus {self.bus}")


def read_dyr(path: Path, warnings: list[str]) -> list[Record]:
    """Every bad record is reported, each at the line on which it begins."""
    records, problems = [], list[Problem]()
    text = decode(read_bytes(path), str(path), warnings)
    for place, tokens in _groups(text, str(path), problems):
        try:
            records.append(_record(place, tokens))
        except ValueError as error:
            problems.append(Problem(place, str(error)))
    if problems:
        raise CaseError(sorted(problems, key=lambda problem: problem.place.line or 0))
    if not records:
        raise CaseError.at(str(path), "holds no records such as 1 'GENCLS' 1 4.0 0.0 /")
    return records


def _groups(text: str, source: str, problems: list[Problem]) -> Iterator[tuple[Place, list[str]]]:
    """What follows a / on its line is a comment."""
    tokens, place = list[str](), Place(source)
    # Old files end in Ctrl-Z.
    for number, line in enumerate(re.split(r"\r\n?|\n", text.rstrip().rstrip("\x1a")), start=1):
        for token in () if _COMMENT.match(line) else _TOKEN.findall(line):
            if token == "/":
                yield from [(place, tokens)] if tokens else ()
                tokens = []
                break
            place = place if tokens else Place(source, number)
            tokens.append(token)
    if tokens:
        problems.append(
            Problem(place, f"the record that begins with {quoted(tokens[0])} has no / at its end")
        )


def _bare(token: str) -> str:
    return token.strip("'\"").strip()


def _record(place: Place, tokens: list[str]) -> Record:
    if "'" in tokens or '"' in tokens:
        raise ValueError("a quotation mark is not closed on its line")
    if len(tokens) < 2 or _NUMBER.fullmatch(tokens[1]) or not _bare(tokens[1]):
        raise ValueError(f"expected a bus and then the name of a model, not {quoted(' '.join(tokens[:2]))}")
    first, model, *rest = map(_bare, tokens)
    model, is_number = model.upper(), re.fullmatch(r"[0-9]{1,12}(\.0*)?", first)
    bus = str(int(float(first))) if is_number else None
    if model == "USRMDL" and len(rest) > 1:
        model, rest = f"{rest[1].upper()} (a user's model)", rest[:1]
    if swallowed := next((token for token in rest if token.upper() in _LAYOUTS), None):
        raise ValueError(f"the record of {quoted(model)} runs on into one of {swallowed}; {_MISSING_END}")
    if model not in _LAYOUTS:
        return Record(place, bus, model, rest[0].upper() if rest else "", {})
    if bus is None:
        raise ValueError(f"{model}: {quoted(first)} is not the number of a bus")
    return Record(place, bus, model, rest[0].upper() if rest else "", _values(model, rest[1:]))


def _values(model: str, cells: list[str]) -> dict[str, float]:
    names = _LAYOUTS[model]
    least = names.index("H") + 1 if model in MACHINES else len(names)
    if not least <= len(cells) <= len(names):
        hint = f"; {_MISSING_END}" if len(cells) > len(names) + 2 else ""
        raise ValueError(f"{model} takes {len(names)} values after the machine's ID, not {len(cells)}{hint}")
    values = {}
    for name, cell in zip(names, cells, strict=False):
        if name != "ID2":
            value = float(cell.lower().replace("d", "e")) if _NUMBER.fullmatch(cell) else math.nan
            if not math.isfinite(value):
                raise ValueError(f"{model}: {name} is {quoted(cell)}, which is not a number")
            values[name] = value
    return values
