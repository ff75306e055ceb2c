"""A file's bytes, within the size limits, and their text."""

import gzip
import io
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from zbayes._advice import option
from zbayes._messages import printable
from zbayes.data.reading.notes import quoted
from zbayes.data.reading.options import Options, name_key

MOST_BYTES = 200_000_000
MOST_LINES = 5_000_000
MOST_CELLS = 30_000_000

_CODE_PAGES = ["cp1252", "cp1250", "cp1251", "gb18030", "cp932", "cp949", "cp1253", "cp1254"]
_OTHER_FORMATS = {b"\xd0\xcf\x11\xe0": "an old .xls or a locked workbook", b"%PDF": "a PDF"}
_SAMPLE = 100_000


def refuse_beyond(size: int, most: int, unit: str) -> None:
    if size > most:
        way_out = "Split it, or load it with pandas and pass the columns to zb.Data."
        raise ValueError(f"The file is too large: the limit is {most:,} {unit}. {way_out}")


@contextmanager
def damage_reported(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # They are about styles and types.
            yield
    except Exception as error:  # Each layer of each format raises kinds of its own.
        raise ValueError(f"The file is a damaged {kind}. Save it again, or as CSV.") from error


def load_bytes(path: Any) -> bytes:
    try:
        with Path(path).expanduser().open("rb") as stream:
            raw = stream.read(MOST_BYTES + 1)
    except (TypeError, RuntimeError):
        raise ValueError(f"Give the path of a file, not {quoted(path)}.") from None
    except FileNotFoundError:
        raise ValueError(f"There is no file {quoted(path, 300)}. Check the path.") from None
    except OSError as error:
        raise ValueError(f"Cannot read {quoted(path, 300)}: {printable(error.strerror)}.") from None
    if raw.startswith(b"\x1f\x8b"):
        with damage_reported("gzip archive"), gzip.open(io.BytesIO(raw)) as packed:
            raw = packed.read(MOST_BYTES + 1)
    refuse_beyond(len(raw), MOST_BYTES, "bytes")
    if kind := _OTHER_FORMATS.get(raw[:4]):
        raise ValueError(f"The file is {kind}. Save the table as plain .xlsx or CSV.")
    return raw


def decode(raw: bytes, options: Options) -> tuple[list[str], str]:
    """The file's lines, and a description of their encoding."""
    encoding = options.encoding or _marked_encoding(raw)
    try:
        text = raw.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        cause = f"Unknown encoding {quoted(encoding)}"
        raise ValueError(f"{cause}. Leave {option('encoding')} out to have it guessed.") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
            cause = f"Line {line} is not valid {printable(encoding)}"
            raise ValueError(f"{cause}. Give the right {option('encoding')}.") from None
        text, guess = _decode_unmarked(raw, options.wanted)
        encoding = f"{guess}, a guess that {option('encoding')} overrides"
    # Joined files carry a byte-order mark each, and DOS ends a file with Ctrl-Z.
    text = text.replace("\ufeff", "").rstrip("\x1a")
    sample = text[:_SAMPLE]
    if len(re.findall("[\0-\x08\x0e-\x1a\x1c-\x1f]", sample)) > len(sample) / 20:
        raise ValueError("The file is binary, not a table. Save it as CSV or .xlsx.")
    if not text or text.isspace():
        raise ValueError("The file is empty.")
    if re.match(r'\s*(<(!doctype|html|\?xml|table)|[\[{]\s*["{\[])', sample, re.IGNORECASE):
        raise ValueError("The file is HTML, XML or JSON, not a table. Save it as CSV or .xlsx.")
    # pandas compares strings only up to a NUL.
    for old, new in (("\r\r\n", "\n"), ("\r\n", "\n"), ("\r", "\n"), ("\0", "\ufffd")):
        text = text.replace(old, new)
    refuse_beyond(text.count("\n"), MOST_LINES, "lines")
    return text.split("\n"), printable(encoding or "utf-8")


def _marked_encoding(raw: bytes) -> str | None:
    for encoding in ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be", "utf-8"):
        if raw.startswith("\ufeff".encode(encoding)):
            return encoding[:6]
    head = raw[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decode_unmarked(raw: bytes, wanted: set[str]) -> tuple[str, str]:
    """Text that is not valid UTF-8, and the encoding that was taken for it."""
    sample = raw[:_SAMPLE].decode("utf-8", "replace")
    if sum(not char.isascii() for char in sample) <= 4 * sample.count("\ufffd"):
        return raw.decode(guess := _code_page(raw[:_SAMPLE], wanted), "replace"), guess
    strays = dict(enumerate(bytes(range(256)).decode("cp1252", "replace"), start=0xDC00))
    return raw.decode("utf-8", "surrogateescape").translate(strays), "utf-8 with stray cp1252 bytes"


def _code_page(sample: bytes, wanted: set[str]) -> str:
    """Digits are the same in all of these, so a wrong guess can only garble names."""
    accented = [name for name in wanted if not name.isascii()]
    for encoding in (*_CODE_PAGES, "utf-8", "mac_roman", "cp850") if accented else ():
        if all(name in name_key(sample.decode(encoding, "replace")) for name in accented):
            return encoding
    # Detectors stumble on a few accents in a mass of digits; other scripts come in longer runs.
    words = b"\n".join(line for line in sample.splitlines() if not line.isascii())
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", words):
        from charset_normalizer import from_bytes

        with suppress(UnicodeError):
            if best := from_bytes(words, cp_isolation=_CODE_PAGES).best():
                return best.encoding
    return "cp1252"
