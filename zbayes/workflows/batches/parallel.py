"""Running independent tasks through joblib, with progress and a folder to resume from."""

from __future__ import annotations

import contextlib
import json
import os
import sys
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from numbers import Integral
from pathlib import Path
from typing import Any, NamedTuple

from zbayes._advice import Speller, current_speller, spelling
from zbayes._arguments import whole_seed
from zbayes._types import Cluster
from zbayes._version import __version__
from zbayes.data.writing import write_atomically
from zbayes.workflows.progress import progress_bar


def _read(path: Path) -> Any:
    """None for a file that is absent or cut short; its task then runs again."""
    try:
        return json.loads(path.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return None


def _differ(before: Any, now: Any) -> bool:
    """An option that an older folder lacks is unset, and one family may stand without its list."""
    return ([before] if isinstance(before, str) and isinstance(now, list) else before or None) != (
        now or None
    )


def recorded_settings(folder: Any, implied: Mapping[str, Any]) -> dict[str, Any]:
    """The settings of the run in a folder, with those `implied` that it lacks. Empty if none."""
    earlier = None if folder is None else _read(Path(folder) / "run.json")
    return {**implied, **earlier.get("settings", {})} if isinstance(earlier, dict) else {}


class Workers(NamedTuple):
    """Where the tasks run, as `Run.map` takes it."""

    n_jobs: int | None
    client: Cluster | None
    progress: bool | None


class Run:
    """A run's seed and, given a folder, its finished tasks.

    The folder holds ``run.json`` (format 1: the settings and the seed) and one JSON file for each
    finished task under ``done/``.
    """

    def __init__(
        self,
        settings: Mapping[str, Any],
        seed: Any,
        folder: Any = None,
        implied: Mapping[str, Any] | None = None,
    ) -> None:
        given = seed is not None
        self.seed, self._folder = whole_seed(seed), None if folder is None else Path(folder)
        if self._folder is None:
            return
        if self._folder.exists() and not self._folder.is_dir():
            raise ValueError(f"{str(folder)!r} is a file, but the output must be a folder.")
        (self._folder / "done").mkdir(parents=True, exist_ok=True)
        settings = json.loads(json.dumps(settings))
        earlier = _read(self._folder / "run.json")
        if earlier is None:
            for stale in (self._folder / "done").glob("*.json"):
                raise ValueError(
                    f"{str(folder)!r} has {stale.name} but no run.json. Use a new folder."
                )
            record = {
                "format": 1,
                "written_by": __version__,
                "seed": self.seed,
                "settings": settings,
            }
            write_atomically(self._folder / "run.json", json.dumps(record, indent=1))
            return
        before = recorded_settings(folder, implied or {})
        changed = [name for name, value in settings.items() if _differ(before.get(name), value)]
        changed += ["seed"] if not changed and given and earlier["seed"] != self.seed else []
        if changed:
            raise ValueError(
                f"{str(folder)!r} holds a run with other settings ({', '.join(changed)}). "
                "Repeat those to resume it, or use a new folder."
            )
        self.seed = earlier["seed"]

    def map(
        self,
        function: Callable[..., Any],
        tasks: Mapping[str, tuple[Any, ...]],
        n_jobs: int | None,
        client: Any,
        progress: bool | None,
    ) -> dict[str, Any]:
        """``function(*arguments)`` for each task. Keys name files; results must suit JSON."""
        import joblib

        done = {}
        if self._folder is not None:
            saved = {key: _read(self._folder / "done" / f"{key}.json") for key in tasks}
            done = {key: result for key, result in saved.items() if result is not None}
        keyed = partial(_keyed, function, current_speller())
        calls = [joblib.delayed(keyed)(key, tasks[key]) for key in tasks if key not in done]
        with (
            _workers(n_jobs, client, len(calls)) as pool,
            progress_bar(len(tasks), progress) as bar,
        ):
            bar.update(len(done))
            for key, result in pool(calls):
                done[key] = result
                if self._folder is not None:
                    write_atomically(self._folder / "done" / f"{key}.json", json.dumps(result))
                bar.update()
        return {key: done[key] for key in tasks}


@lru_cache(maxsize=1)
def _thread_pools(modules: int) -> Any:
    """Finding them is slow, and only another of the `modules` can have loaded one more."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _keyed(
    function: Callable[..., Any], speller: Speller, key: str, arguments: tuple[Any, ...]
) -> tuple[str, Any]:
    # A threaded sum rounds differently, and results must not depend on the workers.
    with _thread_pools(len(sys.modules)).limit(limits=1), spelling(speller):
        return key, function(*arguments)


@contextlib.contextmanager
def _workers(n_jobs: int | None, client: Any, tasks: int) -> Iterator[Any]:
    import joblib

    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(f"n_jobs must be a number of workers, or -1 for all; got {n_jobs!r}.")
    if n_jobs is None and client is None:  # That of an enclosing joblib.parallel_config.
        n_jobs = joblib.parallel.get_active_backend()[1]
    with contextlib.ExitStack() as stack:
        if client is not None:
            try:
                from distributed import Client
            except ImportError:
                raise ValueError('A Dask cluster needs the extra: pip install ".[dask]".') from None
            if isinstance(client, str | os.PathLike):
                client = stack.enter_context(Client(client, set_as_default=False))
            stack.enter_context(joblib.parallel_config(backend="dask", client=client))
        elif n_jobs is None and tasks < 4:  # Starting workers would cost more than it saves.
            n_jobs = 1
        streams = joblib.parallel.get_active_backend()[0].supports_return_generator
        order = "generator_unordered" if streams else "list"
        yield joblib.Parallel(int(n_jobs or -1), return_as=order, batch_size=1)
