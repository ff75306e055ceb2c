"""The cells of an xlsx sheet, as text."""

from __future__ import annotations

import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes.data.reading import source
from zbayes.data.reading.cells import is_number
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key

XLSX = (b"PK\x03\x04", b"PK\x05\x06")
_damage_reported = partial(source.damage_reported, "workbook, or a zip archive that is not .xlsx")


def workbook_grid(raw: bytes, options: Options, log: Log) -> Grid:
    import openpyxl

    with _damage_reported(), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    source.refuse_beyond(unpacked, source.MOST_BYTES, "bytes when unpacked")
    with _damage_reported():
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)
    with closing(book):
        sheet = _choose_sheet(book.worksheets, options)
        rows = dict(_rows(sheet, options.decimal))
    if any(cell.startswith("=") for row in rows.values() for cell in row):
        with _damage_reported():
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        with closing(book):
            _fill_in_results(rows, book[sheet.title], options.decimal)
    log.note(f"Read sheet {quoted(sheet.title)} of an xlsx workbook; lines are its row numbers.")
    kept = {
        line: tuple(row)
        for line, row in rows.items()
        if line > options.skip and "".join(row).strip()
    }
    return Grid(list(kept.values()), np.array(list(kept), int))


def _cells(sheet: Any, most_rows: int | None = None) -> list[tuple[Any, ...]]:
    rows, size = [], 0
    with _damage_reported():
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table
        for row in sheet.iter_rows(max_row=most_rows):
            rows.append(row)
            size += len(row)
            if size > source.MOST_CELLS or len(rows) > source.MOST_LINES:
                break
    source.refuse_beyond(size, source.MOST_CELLS, "cells")
    source.refuse_beyond(len(rows), source.MOST_LINES, "lines")
    return rows


def _rows(
    sheet: Any, decimal: str | None, most_rows: int | None = None
) -> Iterator[tuple[int, list[str]]]:
    for line, row in enumerate(_cells(sheet, most_rows), start=1):
        if row:
            yield line, [_text(cell, decimal) for cell in row]


def _fill_in_results(rows: dict[int, list[str]], sheet: Any, decimal: str | None) -> None:
    """Replace each formula by its saved result. One with none stays, to be refused if used."""
    for line, results in enumerate(_cells(sheet), start=1):
        for position, cell in enumerate(results):
            if cell.value is not None or cell.data_type == "str":
                rows[line][position] = _text(cell, decimal)


def _text(cell: Any, decimal: str | None) -> str:
    value = cell.value
    if value is None:
        return ""
    if cell.data_type == "f":
        return value if isinstance(value, str) else "=array formula"
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        # A fourth decimal keeps a stored 1.234 from ever passing for thousands.
        return (text + "0" if text[-4:-3] == "." and "e" not in text else text).replace(
            ".", decimal or "."
        )
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return str(value)


def _choose_sheet(sheets: list[Any], options: Options) -> Any:
    titles = quote_all((sheet.title for sheet in sheets), 12)
    if options.sheet is not None:
        wanted = str(options.sheet)
        for same in (str, name_key):
            for sheet in sheets:
                if same(sheet.title) == same(wanted):
                    return sheet
        raise ValueError(
            f"There is no sheet {quoted(wanted)}. Give {option('sheet')} one of {titles}."
        )
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if len(visible) == 1:
        return visible[0]
    with_numbers, with_names = [], []
    for sheet in visible:
        cells = {cell for _, row in _rows(sheet, None, SAMPLE_ROWS) for cell in row}
        if any(map(is_number, cells)):
            with_numbers.append(sheet)
            if options.wanted <= set(map(name_key, cells)):
                with_names.append(sheet)
    found = with_names or with_numbers
    if len(found) != 1:
        titles = quote_all((sheet.title for sheet in with_numbers or sheets), 12)
        cause = "Several sheets hold" if found else "No visible sheet holds"
        raise ValueError(f"{cause} numbers. Give {option('sheet')} one of {titles}.")
    return found[0]
