"""The region of a run of many series, which its folder keeps."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from zbayes._advice import option
from zbayes._messages import listing
from zbayes._types import FilePath
from zbayes.data.container import DataLike
from zbayes.workflows.analysis.loading import load_region
from zbayes.workflows.region.region import Region
from zbayes.workflows.settings import Settings

_FILE = "region.nc"


def with_kept_region(
    settings: Settings, asked: object, folder: FilePath | None, earlier: Mapping[str, Any]
) -> Settings:
    """The region that the run began with, so that all its series learn from the same gauges."""
    is_open = asked is None or asked is True
    if folder is None or not (is_open and earlier.get("region") and Path(folder, _FILE).exists()):
        return settings
    if settings.options.tail:  # Those are other settings, which the run will refuse.
        return settings
    return replace(settings, region=load_region(Path(folder, _FILE)))


def among_series(
    settings: Settings, asked: object, folder: FilePath | None, records: Mapping[Any, DataLike]
) -> Settings:
    """With the region of these series. A kept one must still be theirs, though more may come."""
    kept = settings.region
    if folder is None or not isinstance(kept, Region) or kept is asked:
        return settings.among(records)
    # A run may have begun with a region of other gauges altogether.
    is_theirs = asked is True or kept.has_any_of(records)
    if is_theirs and (changed := kept.changed_in(records, settings.per_year)):
        raise ValueError(
            f"{str(folder)!r} keeps a region of series that have since changed or gone: "
            f"{listing(changed)}. Every series learns from those, so use a new folder. To go on "
            f"with the old region, give {option('region')} the one saved in "
            f"{str(Path(folder, _FILE))!r}."
        )
    return settings


def fingerprint(settings: Settings) -> str | None:
    """What stands for the region among a folder's settings."""
    if not isinstance(settings.region, Region):
        return None
    return hashlib.sha256(json.dumps(settings.region.to_json()).encode()).hexdigest()[:24]


def keep_region(settings: Settings, folder: FilePath | None) -> None:
    if folder is not None and isinstance(settings.region, Region):
        settings.region.save(Path(folder, _FILE))
