"""What every section shares: rows of figures, timers and child processes."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import psutil

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# Near the fits to the rainfall and, in its published mode, the censored aircraft data.
TRUTHS = {"ep": {"lam": 1.6, "beta": 0.019}, "ewp": {"lam": -3.7, "beta": 0.015, "alpha": 0.9}}


class Row(NamedTuple):
    """One figure. `met` is None where there is no target."""

    figure: str
    zbayes: str
    peer: str = ""
    ratio: float | None = None
    target: str = ""
    met: bool | None = None


def number(value):
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def duration(seconds):
    return f"{number(seconds)} s" if seconds >= 1 else f"{number(1000 * seconds)} ms"


def megabytes(size):
    return f"{size / 1e6:,.0f} MB"


def faster(figure, ours, peer_name, theirs, least=None, goal=None):
    """Two times, whose ratio (the peer's over ours) should be at least `least`."""
    ratio, peer = theirs / ours, f"{peer_name}: {duration(theirs)}"
    if least is None:
        return Row(figure, duration(ours), peer, ratio)
    target = f"at least {least}" + (f" (goal {goal})" if goal else "")
    return Row(figure, duration(ours), peer, ratio, target, ratio >= least)


def linear(figure, sizes, times):
    """Whether the cost of a row stays level between the two largest sizes."""
    growth = (times[-1] / sizes[-1]) / (times[-2] / sizes[-2])
    figure = f"{figure} per row, {sizes[-1]:,} rows over {sizes[-2]:,}"
    return Row(figure, number(growth), target="at most 1.5", met=growth <= 1.5)


def timed(call):
    """The wall time of one call, and its result."""
    start = time.perf_counter()
    result = call()
    return time.perf_counter() - start, result


def best_times(calls, repeats):
    """Each call's best time after a warm-up. They take turns, so a slow spell hits them all."""
    rounds = [[timed(call)[0] for call in calls] for _ in range(repeats + 1)]
    return [min(times) for times in zip(*rounds[1:], strict=True)]


class Finished(NamedTuple):
    seconds: float
    peak_bytes: int
    stdout: str


def _tree_bytes(process):
    total = 0
    with contextlib.suppress(psutil.NoSuchProcess):
        for member in [process, *process.children(recursive=True)]:
            with contextlib.suppress(psutil.NoSuchProcess):
                total += member.memory_info().rss
    return total


def run_python(*arguments, cold=False, watch_memory=False):
    """Run a new interpreter; if `cold`, with empty PyTensor and Numba caches."""
    with tempfile.TemporaryDirectory() as name:
        folder, env, peak = Path(name), dict(os.environ), 0
        if cold:
            flags = [env.get("PYTENSOR_FLAGS"), f"base_compiledir={folder / 'pytensor'}"]
            env["PYTENSOR_FLAGS"] = ",".join(filter(None, flags))
            env["NUMBA_CACHE_DIR"] = str(folder / "numba")
        command = [sys.executable, *map(str, arguments)]
        with (folder / "out").open("w") as out, (folder / "err").open("w") as err:
            start = time.perf_counter()
            with subprocess.Popen(command, stdout=out, stderr=err, env=env) as child:
                while watch_memory and child.poll() is None:
                    peak = max(peak, _tree_bytes(psutil.Process(child.pid)))
                    time.sleep(0.1)
            seconds = time.perf_counter() - start
        if child.returncode:
            said = (folder / "err").read_text()[-2000:]
            raise RuntimeError(f"{' '.join(command)} exited with {child.returncode}:\n{said}")
        return Finished(seconds, peak, (folder / "out").read_text(encoding="utf-8"))
