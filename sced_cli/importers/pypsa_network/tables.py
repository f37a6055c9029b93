"""Moving series, and long lists, out of the case and into tables beside it."""

import io
import re
from collections import Counter, defaultdict
from typing import Any

import numpy as np

from sced_cli.base.arrays import Array
from sced_cli.files.tables.table import column_key
from sced_cli.files.tables.totals import label_of
from sced_cli.files.writing.atomic import as_bytes
from sced_cli.importers.draft import MOST_INLINE, Keys, as_table
from sced_cli.result.tables.table import csv_header

_PLAIN_TEXT = re.compile(r"[A-Za-z0-9][\w.\-/]*( [\w.\-/]+)*")
# The readers of tables give these words a meaning, such as a column of remarks or a missing value.
_SPECIAL_TEXT = re.compile(r"(?i)interval|notes?|comments?|remarks?|source|n/?a|nan|null")
_WEATHER_DRIVEN = re.compile(r"(?i)wind|solar|pv|photovolt")
_READ_AS = {"time_columns": ["interval"], "decimal_mark": "."}
_DIGITS = "%.12g"


class Tables:
    """A series goes to a profile, under its entry's name. Where that cannot be, the entry names a column."""

    def __init__(self, stem: str) -> None:
        self._stem = stem
        self._files: dict[str, bytes] = {}
        self._profiles: dict[tuple[str, str], dict[str, Array]] = defaultdict(dict)
        self._columns: dict[str, Array] = {}
        self._steady_farms: list[str] = []

    def listed(self, section: str, entries: list[Keys]) -> list[Keys]:
        """Give what stands in the case for one of its lists."""
        alike = Counter(column_key(entry["name"]) for entry in entries)
        rows: list[Keys] = []
        inline: list[Keys] = []
        for entry in entries:
            is_plain = alike[column_key(entry["name"])] == 1 and all(map(_is_plain, entry.values()))
            profiled = [key for key, value in entry.items() if is_plain and _varies(value)]
            for key in profiled:
                self._profiles[section, key][entry["name"]] = entry[key]
            if _may_be_farm(section, entry) and "p_max_mw" not in profiled:
                self._steady_farms.append(entry["name"])
            rest = self.written({key: value for key, value in entry.items() if key not in profiled})
            # A table of resources needs an offer in every row.
            fits_a_row = is_plain and "energy_blocks" not in entry and "energy_offer" not in profiled
            (rows if fits_a_row and len(entries) > MOST_INLINE else inline).append(rest)
        if not rows:
            return inline
        name = f"{self._stem}-{section}.csv"
        self._files[name] = as_table(rows)
        return [{"file": name, "decimal_mark": "."}, *inline]

    def written(self, value: Any) -> Any:
        """Round the numbers in a value, and replace each series in it by a reference to a column."""
        if isinstance(value, dict):
            return {key: self.written(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.written(item) for item in value]
        if _varies(value):
            column = f"series_{len(self._columns) + 1}"
            self._columns[column] = value
            return {"file": f"{self._stem}-series.csv", "column": column, **self.written(_READ_AS)}
        if isinstance(value, np.ndarray):
            value = value[0].item()
        # Adding 0.0 turns -0.0 into 0.0.
        return float(_DIGITS % value) + 0.0 if isinstance(value, float) else value

    @property
    def has_columns(self) -> bool:
        return bool(self._columns)

    def profiles(self) -> list[Keys]:
        profiles = []
        excepted = self._steady_farms
        for section, key in self._profiles:
            profile = {"file": self._profile_file(section, key), "sets": f"{section}.{key}"}
            profile |= self.written(_READ_AS)
            if key.endswith("_mw"):
                profile["unit"] = "MW"
            profiles.append(profile | ({"except": excepted} if key == "p_max_mw" and excepted else {}))
            excepted = [] if key == "p_max_mw" else excepted
        return profiles

    def files(self) -> dict[str, bytes]:
        files = {
            self._profile_file(*target): _by_interval(columns) for target, columns in self._profiles.items()
        }
        if self._columns:
            files[f"{self._stem}-series.csv"] = _by_interval(self._columns)
        return self._files | files

    def _profile_file(self, section: str, key: str) -> str:
        return f"{self._stem}-{section}_{key}.csv"


def _varies(value: object) -> bool:
    return isinstance(value, np.ndarray) and bool((value != value[0]).any())


def _is_plain(value: object) -> bool:
    """Tell whether a value would come back from a cell or a header as it is."""
    if not isinstance(value, str):
        return True
    return bool(_PLAIN_TEXT.fullmatch(value)) and not (_SPECIAL_TEXT.fullmatch(value) or label_of(value))


def _may_be_farm(section: str, entry: Keys) -> bool:
    """A case refuses a farm that has no profile beside others that have one, unless it is excepted."""
    if section == "inverters":
        return "soc_max_mwh" not in entry
    return section == "generators" and bool(_WEATHER_DRIVEN.search(entry.get("technology", "")))


def _by_interval(columns: dict[str, Array]) -> bytes:
    values = np.column_stack(list(columns.values())) + 0.0
    text = io.StringIO()
    np.savetxt(text, np.column_stack([np.arange(1, len(values) + 1), values]), fmt=_DIGITS, delimiter=",")
    return as_bytes(csv_header(("interval", *columns), columns) + text.getvalue())
