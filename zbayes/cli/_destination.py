"""Checking ``--out`` before any work is done."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path

_PAGES = (".html", ".htm")
_OTHER_FORMATS = (".csv", ".tsv", ".txt", ".json", ".xlsx", ".xls", ".nc", ".pdf", ".png")


def _resolved(text: str) -> Path:
    if not text:
        raise ValueError("--out is empty. Give it a path, or leave it out.")
    return Path(os.path.realpath(os.path.expanduser(text)))


def _refuse_input(path: Path, source: str | None) -> None:
    source = source and os.path.expanduser(source)
    if source and os.path.exists(source) and path.exists() and path.samefile(source):
        raise ValueError(f"--out would overwrite the input file {source!r}. Choose another name.")


def _check_folder(folder: Path, text: str) -> None:
    try:
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise ValueError(f"Cannot write --out {text!r}: {error.strerror}.") from None


def _file(path: Path, text: str) -> Path:
    if text.endswith(("/", os.sep)) or (path.exists() and not path.is_file()):
        raise ValueError(f"--out {text!r} is not a file. Give a file's name.")
    if not path.parent.is_dir():
        raise ValueError(f"Cannot write --out {text!r}: its folder does not exist.")
    if path.exists() and not os.access(path, os.W_OK):
        raise ValueError(f"Cannot write --out {text!r}: it is read-only.")
    _check_folder(path.parent, text)
    return path


def for_report(text: str, source: str | None) -> Path:
    path = _resolved(text)
    _refuse_input(path, source)
    if path.suffix.lower() in _OTHER_FORMATS:
        raise ValueError(
            f"--out writes an HTML report, and {text!r} names another format. End it in .html, "
            "or redirect the output to save the text or the JSON."
        )
    return _file(path, text)


def for_many(text: str, source: str, kind: str = ".csv") -> tuple[Path | None, Path | None]:
    """The folder to resume from, or else the file of this `kind` for the results."""
    path = _resolved(text)
    _refuse_input(path, source)
    suffix = "" if path.is_dir() else path.suffix.lower()
    if suffix == kind:
        return None, _file(path, text)
    if suffix in _PAGES + _OTHER_FORMATS or (path.exists() and not path.is_dir()):
        raise ValueError(
            f"With many series the result is one table, so --out is a folder or a {kind} file, not "
            f"{text!r}."
        )
    _refuse_input(path / f"results{kind}", source)
    if (path / f"results{kind}").exists() and not (path / "run.json").exists():
        raise ValueError(f"--out {text!r} holds a results{kind} from elsewhere. Use a new folder.")
    _check_folder(next(folder for folder in (path, *path.parents) if folder.exists()), text)
    return path, None
