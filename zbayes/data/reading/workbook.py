"""The cells of an xlsx sheet, as text."""

import datetime
import io
import zipfile
from itertools import islice
from typing import Any

import numpy as np

from zbayes._advice import option
from zbayes.data.reading import source
from zbayes.data.reading.cells import is_number
from zbayes.data.reading.grid import SAMPLE_ROWS, Grid, filled
from zbayes.data.reading.notes import Log, quote_all, quoted
from zbayes.data.reading.options import Options, name_key

XLSX = (b"PK\x03\x04", b"PK\x05\x06")
_KIND = "workbook, or a zip archive that is not .xlsx"


def workbook_grid(raw: bytes, options: Options, log: Log) -> Grid:
    from openpyxl import load_workbook

    with source.damage_reported(_KIND), zipfile.ZipFile(io.BytesIO(raw)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    source.refuse_beyond(unpacked, source.MOST_BYTES, "bytes when unpacked")
    with source.damage_reported(_KIND):
        book = load_workbook(io.BytesIO(raw), read_only=True, keep_links=False)
        saved = load_workbook(io.BytesIO(raw), read_only=True, keep_links=False, data_only=True)
    sheet = _choose_sheet(book.worksheets, options)
    rows = [[_text(cell, options.decimal) for cell in row] for row in _cells(sheet)]
    if any(cell.startswith("=") for row in rows for cell in row):
        # Each formula gives way to its saved result. One with none stays, to be refused if used.
        for row, results in zip(rows, _cells(saved[sheet.title]), strict=True):
            for position, cell in enumerate(results):
                if cell.value is not None or cell.data_type == "str":
                    row[position] = _text(cell, options.decimal)
    log.note(f"Read sheet {quoted(sheet.title)} of an xlsx workbook; lines are its row numbers.")
    kept = [i for i in range(options.skip, len(rows)) if filled(tuple(rows[i]))]
    return Grid([tuple(rows[i]) for i in kept], np.array(kept, int) + 1)


def _cells(sheet: Any, most_rows: int = source.MOST_LINES + 1) -> list[tuple[Any, ...]]:
    rows, size = [], 0
    with source.damage_reported(_KIND):
        sheet.reset_dimensions()  # some writers state a wrong size, which would cut the table
        for row in islice(sheet.iter_rows(), most_rows):
            rows.append(row)
            if (size := size + len(row)) > source.MOST_CELLS:
                break
    source.refuse_beyond(size, source.MOST_CELLS, "cells")
    source.refuse_beyond(len(rows), source.MOST_LINES, "lines")
    return rows


def _text(cell: Any, decimal: str | None) -> str:
    value = "" if cell.value is None else cell.value
    if cell.data_type == "f":
        return value if isinstance(value, str) else "=array formula"
    if isinstance(value, float):
        text = repr(value).removesuffix(".0")
        if text[-4:-3] == "." and "e" not in text:
            text += "0"  # A fourth decimal keeps a stored 1.234 from ever passing for thousands.
        return text.replace(".", decimal or ".")
    return str(value).removesuffix(" 00:00:00" if isinstance(value, datetime.datetime) else "")


def _choose_sheet(sheets: list[Any], options: Options) -> Any:
    found = [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if options.sheet is not None:
        wanted, cause = str(options.sheet), f"There is no sheet {quoted(options.sheet)}"
        found = [sheet for sheet in sheets if sheet.title == wanted]
        found = found or [one for one in sheets if name_key(one.title) == name_key(wanted)][:1]
    elif len(found) != 1:
        cells = {s: {_text(c, None) for row in _cells(s, SAMPLE_ROWS) for c in row} for s in found}
        found = [sheet for sheet in found if any(map(is_number, cells[sheet]))]
        found = [one for one in found if options.wanted <= {*map(name_key, cells[one])}] or found
        cause = "Several sheets hold numbers" if found else "No visible sheet holds numbers"
    if len(found) != 1:
        titles = quote_all((sheet.title for sheet in found or sheets), 12)
        raise ValueError(f"{cause}. Give {option('sheet')} one of {titles}.")
    return found[0]
