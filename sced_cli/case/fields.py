"""The kinds of value that a case key takes, as pydantic annotations, and the model that holds them."""

import math
import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

from pydantic import BaseModel, ConfigDict
from pydantic_core import PydanticCustomError, core_schema

from sced_cli.base.errors import quoted, suggestion
from sced_cli.files import scalars
from sced_cli.files.times.spellings import to_time

Series = float | tuple[float, ...]

_NAME = {"type": ["string", "integer"]}
_NAMES = {"anyOf": [_NAME, {"type": "array", "items": _NAME}]}
_FLAGS = [True, False, 1, 0, "yes", "no"]
_CELL = {"type": ["string", "number", "boolean", "null"]}
_TABLE_KEYS: dict[str, dict[str, Any]] = {
    "file": {"type": "string", "description": "A CSV or xlsx file."},
    "sheet": {"type": "string", "description": "The sheet of a workbook."},
    "encoding": {"type": "string", "description": "The encoding of a CSV file."},
    "decimal_mark": {"enum": [".", ","], "description": "The mark before a fraction."},
    "thousands_mark": {"enum": [",", ".", " ", "'"], "description": "The mark between groups of digits."},
    "where": {
        "type": "object",
        "additionalProperties": {"anyOf": [_CELL, {"type": "array", "items": _CELL, "minItems": 1}]},
        "description": "Keeps the rows that have these cells, by column.",
    },
}
_IGNORE_COLUMNS = _NAMES | {"description": "Columns that are to be left out."}
_UNIT = {"type": "string", "description": "The unit of the cells, such as GW, whatever the header says."}
FLEET_TABLE_KEYS: dict[str, dict[str, Any]] = {
    **_TABLE_KEYS,
    "ignore_columns": _IGNORE_COLUMNS,
    "unit": {"type": "object", "additionalProperties": _UNIT, "description": "The units of some columns."},
}
_TIME_KEYS: dict[str, dict[str, Any]] = {
    "time_columns": _NAMES | {"description": "The columns that give each row's time; [] for none."},
    "time_format": {"type": "string", "description": "A pattern such as '%d/%m/%Y %H:%M', excel or epoch."},
    "time_zone": {"type": "string", "description": "A name such as Europe/London, or an offset."},
    "stamps": {"enum": ["start", "end"], "description": "Which end of its interval a time marks."},
}
SERIES_TABLE_KEYS: dict[str, dict[str, Any]] = {
    **_TABLE_KEYS,
    "column": _NAME | {"description": "The column of values."},
    "layout": {
        "enum": ["day_per_row"],
        "description": "A date and then a cell for each interval of the day.",
    },
    "unit": _UNIT,
    **_TIME_KEYS,
}
PROFILE_KEYS: dict[str, dict[str, Any]] = {
    **_TABLE_KEYS,
    "ignore_columns": _IGNORE_COLUMNS,
    "unit": _UNIT,
    "except": _NAMES | {"description": "Farms that have no column, and keep their own p_max_mw."},
    "sets": {"type": "string", "description": "A list and a key of its entries, such as inverters.p_max_mw."},
    "per_unit": {"enum": _FLAGS, "description": "True makes the cells multiply each entry's own value."},
    **_TIME_KEYS,
}
BAND_KEYS: dict[str, dict[str, Any]] = {
    "offers": _NAMES | {"description": "The columns of the bands' prices: a list, or one such as PRICE*."},
    "widths": _NAMES | {"description": "The columns of the MW in each band."},
    "ends": _NAMES | {"description": "The columns of the output at which each band ends."},
    "available": _NAME | {"description": "The column of the most that a unit offers, whatever its bands."},
}
BIDS_KEYS: dict[str, dict[str, Any]] = {
    **_TABLE_KEYS,
    "name_column": _NAME | {"description": "The column that names each row's resource."},
    **BAND_KEYS,
    "unit": {
        "type": "object",
        "properties": dict.fromkeys(BAND_KEYS, _UNIT),
        "additionalProperties": False,
        "description": "The units of the bands, such as {widths: kW}.",
    },
    **_TIME_KEYS,
}
TABLE_SCHEMA: dict[str, Any] = {
    "type": "object",
    "properties": FLEET_TABLE_KEYS,
    "required": ["file"],
    "additionalProperties": False,
}
_COLUMN_OR_LAYOUT = [{"required": ["column"]}, {"required": ["layout"]}]
_COLUMN_SCHEMA = TABLE_SCHEMA | {"properties": SERIES_TABLE_KEYS, "oneOf": _COLUMN_OR_LAYOUT}
PROFILE_SCHEMA = TABLE_SCHEMA | {"properties": PROFILE_KEYS, "required": ["file", "sets"]}
BIDS_SCHEMA = TABLE_SCHEMA | {"properties": BIDS_KEYS}


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, protected_namespaces=())


@dataclass(frozen=True)
class Kind:
    """A kind says how a value is read and described. With `series`, a list of such values works too."""

    read: Callable[[Any], Any]
    json: dict[str, Any]
    description: str
    series: bool = False
    # Whether `read` takes a list as one value.
    listed: bool = False
    is_number: bool = False
    # Whether `read` keeps as it is every float between two that it accepts.
    is_range: bool = False

    def __hash__(self) -> int:
        return id(self)

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(self.validate)

    def __get_pydantic_json_schema__(self, schema: Any, handler: Any) -> dict[str, Any]:
        return self.schema

    @property
    def schema(self) -> dict[str, Any]:
        described = {"description": self.description}
        if not self.series:
            return self.json | described
        listed = {"type": "array", "items": self.json, "minItems": 1}
        return {"anyOf": [self.json, listed, _COLUMN_SCHEMA]} | described

    def validate(self, value: Any) -> Any:
        # The reader leaves an error in place of a value that is missing.
        if isinstance(value, ValueError):
            raise value
        if self.listed or not isinstance(value, (list, tuple, dict)):
            return self.read(value)
        if not self.series or isinstance(value, dict):
            raise ValueError("takes one value: it cannot vary by interval")
        if not value:
            raise ValueError("the list is empty")
        return self._read_series(value)

    def _read_series(self, entries: Sequence[Any]) -> tuple[Any, ...]:
        if self.is_range and set(map(type, entries)) == {float} and math.isfinite(sum(entries)):
            # If an extreme is refused, the loop below finds the first interval at fault.
            with suppress(ValueError):
                self.read(min(entries))
                self.read(max(entries))
                return tuple(entries)
        values = []
        for index, entry in enumerate(entries):
            try:
                values.append(self.read(entry))
            except ValueError as error:
                context = {"index": index, "interval": index + 1, "cause": str(error)}
                raise PydanticCustomError("series", "interval {interval}: {cause}", context) from None
        return tuple(values)


def number(
    description: str,
    *,
    least: float | None = None,
    positive: bool = False,
    series: bool = False,
    in_percent: bool = False,
) -> Kind:
    def read(value: Any) -> float:
        given = scalars.to_number(value, percent=in_percent)
        if positive and given <= 0:
            raise ValueError(f"must be above 0, not {given:g}")
        if least is not None and given < least:
            raise ValueError(f"must be at least {least:g}, not {given:g}")
        return given

    json: dict[str, Any] = {"type": ["number", "string"] if in_percent else "number"}
    if positive:
        json["exclusiveMinimum"] = 0
    elif least is not None:
        json["minimum"] = least
    return Kind(read, json, description, series=series, is_number=True, is_range=True)


# The commonest kinds of number.
amount = partial(number, least=0)
amounts = partial(number, least=0, series=True)
positive = partial(number, positive=True)


def whole(description: str, least: int = 0) -> Kind:
    def read(value: Any) -> int:
        given = scalars.to_number(value)
        # A sweep's factor leaves 1.1 × 50 a hair off 55.
        if given < least or abs(given - round(given)) > 1e-9:
            raise ValueError(f"must be a whole number from {least} up, not {given:.10g}")
        return round(given)

    return Kind(read, {"type": "integer", "minimum": least}, description, is_number=True)


def percent(description: str, *, fraction_up_to: float, series: bool = False) -> Kind:
    """Make the kind of a percentage. Up to `fraction_up_to`, it can only be a fraction typed by mistake."""

    def read(value: Any) -> float:
        given = scalars.to_number(value, percent=True)
        if 0 < given <= fraction_up_to:
            raise ValueError(
                f"{given:g} looks like a fraction, but this is in percent; did you mean {100 * given:g}?"
            )
        if not 0 < given <= 100:
            raise ValueError(f"must be above 0 and at most 100, not {given:g}")
        return given

    json = {"type": ["number", "string"], "exclusiveMinimum": fraction_up_to, "maximum": 100}
    return Kind(read, json, description, series=series, is_number=True, is_range=True)


def share(description: str) -> Kind:
    def read(value: Any) -> float:
        given = scalars.to_number(value)
        if not 0 <= given <= 1:
            hint = f"; did you mean {given / 100:g}?" if 1 < given <= 100 else ""
            raise ValueError(f"must be from 0 to 1, not {given:g}{hint}")
        return given

    return Kind(read, {"type": "number", "minimum": 0, "maximum": 1}, description, is_number=True)


def flag(description: str, *, series: bool = False) -> Kind:
    return Kind(scalars.to_flag, {"enum": _FLAGS}, description, series=series)


def label(description: str) -> Kind:
    def read(value: Any) -> str:
        if not (text := str(value).strip()):
            raise ValueError("must not be empty")
        return text

    return Kind(read, {"type": ["string", "number"]}, description)


def labels(description: str, *, separators: str = "") -> Kind:
    """Make the kind of a list of texts. One text, such as a cell, may hold several between `separators`."""

    def read(value: Any) -> tuple[str, ...]:
        if isinstance(value, str) and separators:
            value = [part for part in re.split(f"[{separators}]", value.strip("[] ")) if part.strip()]
        listed = value if isinstance(value, list | tuple) else [value]
        if any(one is None or isinstance(one, list | tuple | dict) for one in listed):
            raise ValueError("expected a name, or a list of names")
        return tuple(dict.fromkeys(map(label(description).read, listed)))

    return Kind(read, _NAMES, description, listed=True)


def bus_label(description: str) -> Kind:
    plain = label(description)
    return Kind(lambda value: bus_name(plain.read(value)), plain.json, description)


def bus_name(text: str) -> str:
    """Buses are mostly numbered, and a data frame or a spreadsheet writes bus 101 as 101.0."""
    if re.fullmatch(r"\d+\.0+", text):
        return text.partition(".")[0]
    return text


def word(description: str, *choices: str) -> Kind:
    def read(value: Any) -> str:
        text = str(value).strip().casefold().replace("-", "_").replace(" ", "_")
        if text not in choices:
            raise ValueError(f"{quoted(value)} is not one of {', '.join(choices)}{suggestion(text, choices)}")
        return text

    return Kind(read, {"enum": list(choices)}, description)


def moment(description: str) -> Kind:
    return Kind(to_time, {"type": "string"}, description)
