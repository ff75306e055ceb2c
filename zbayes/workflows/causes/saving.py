"""Each cause's result in one file. Its header has theirs under ``causes``, and the unit's rows."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from zbayes._types import FilePath
from zbayes.bayes import storage
from zbayes.data.container import Data
from zbayes.data.packing import as_record
from zbayes.likelihood.result import Result, contents_of
from zbayes.workflows.settings import Settings


def save_causes(
    data: Data, causes: Mapping[str, Result], settings: Settings, path: FilePath
) -> None:
    posteriors, headers = dict[str, Any](), list[dict[str, Any]]()
    for place, (cause, result) in enumerate(causes.items()):
        own, about = contents_of(result)
        groups = {key: f"cause_{place}/{key}" for key in own}
        posteriors |= {groups[key]: one for key, one in own.items()}
        headers.append({"cause": cause, "groups": groups, **about})
    unit = {"causes": headers, "unit": as_record(data), "settings": settings.to_json()}
    storage.save_fits(posteriors, unit, path)
