"""The rows of an xlsx workbook, for the table reader."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

import openpyxl

from sced_cli import limits
from sced_cli.errors import CaseError, Place, quoted, suggestion

# A workbook's XML is several times the size of the same table as CSV.
_UNPACKED_BYTES = 8 * limits.FILE_BYTES


def sheet_rows(data: bytes, source: str, sheet: str | None) -> dict[str, Iterator[tuple[int, list[Any]]]]:
    """Each sheet's numbered rows, or only those of `sheet`."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(member.file_size for member in archive.infolist())
        if unpacked > _UNPACKED_BYTES:
            raise ValueError(f"it unpacks to more than the limit of {_UNPACKED_BYTES >> 20} MB")
        with warnings.catch_warnings(action="ignore"):
            values = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            formulas = openpyxl.load_workbook(io.BytesIO(data), read_only=True)
    except Exception as error:  # openpyxl reports a damaged file through many unrelated types
        raise CaseError.at(source, f"is not a readable xlsx workbook: {error}") from None
    names = [page.title for page in values.worksheets]
    if sheet is not None and sheet not in names:
        raise CaseError.at(source, f"no sheet {quoted(sheet)}{suggestion(sheet, names)}")
    chosen = names if sheet is None else [sheet]
    return {f"sheet {name}": _rows(values[name], formulas[name], source) for name in chosen}


def _rows(values: Any, formulas: Any, source: str) -> Iterator[tuple[int, list[Any]]]:
    # Some programs write a wrong size, which would cut the table short.
    values.reset_dimensions()
    formulas.reset_dimensions()
    try:
        pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
        for line, (cells, typed) in enumerate(pairs, start=1):
            for cell, formula in zip(cells, typed, strict=True):
                if cell.value is None and formula.data_type == "f" and cell.data_type not in ("s", "str"):
                    cause = "a formula that was never calculated; open the workbook and save it again"
                    raise CaseError.at(Place(source, line, formula.column_letter), cause)
            yield line, [_content(cell) for cell in cells]
    except CaseError:
        raise
    except Exception as error:
        raise CaseError.at(source, f"is not a readable xlsx workbook: {error}") from None


def _content(cell: Any) -> Any:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return value.strip()
    if type(value) in (int, float) and "%" in cell.number_format:
        return f"{value * 100:.12g}%"
    return value
