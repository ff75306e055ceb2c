"""Measure zbayes beside its peers: python tests/benchmarks/run.py [--quick] [SECTION ...]."""

import argparse
import importlib
import os
import platform
import re
import sys
import traceback
import warnings
from importlib import metadata
from pathlib import Path

import psutil
from harness import ROOT, Row, duration, number, timed
from headlines import headlines

import zbayes as zb

PAGE = ROOT / "docs" / "benchmarks.md"
# A section takes `quick` and yields a Row for each figure and a string for each remark.
SECTIONS = {
    "unseen": ("unseen_years", "annual_maxima"),
    "truths": ("unseen_years", "known_truths"),
    "storms": ("unseen_years", "storms"),
    "rivers": ("dated_records", "rivers"),
    "low-flows": ("dated_records", "low_flows"),
    "durations": ("dated_records", "durations"),
    "duration-intervals": ("dated_records", "duration_intervals"),
    "regions": ("other_gauges", "regions"),
    "networks": ("other_gauges", "networks"),
    "lone": ("other_gauges", "lone_records"),
    "doubts": ("doubts", "doubts"),
    "failures": ("field_lifetimes", "few_failures"),
    "follow-up": ("field_lifetimes", "beyond_follow_up"),
    "forecasts": ("field_lifetimes", "forecasts"),
    "many": ("unseen_years", "many_series"),
    "grids": ("grids", "grids"),
    "mle": ("classical_speed", "mle"),
    "scaling": ("classical_speed", "scaling"),
    "optimum": ("optimum", "optimum"),
    "posterior": ("posterior_speed", "posterior"),
    "modes": ("posterior_speed", "modes"),
    "own-models": ("own_models", "mode_weights"),
    "one-mode": ("own_models", "one_mode"),
    "map": ("own_models", "highest_mode"),
    "hierarchy": ("own_models", "hierarchy"),
    "calibration": ("interval_quality", "calibration"),
    "coverage": ("interval_quality", "coverage"),
    "gradient": ("gradient_cost", "gradient"),
    "records": ("long_records", "records"),
}


def machine():
    info = Path("/proc/cpuinfo")
    named = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    versions = [f"{name} {metadata.version(name)}" for name in ("numpy", "scipy", "pymc", "nutpie")]
    return (
        f"{named[1] if named else platform.machine()}, {os.cpu_count()} cores, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, {platform.system()}; "
        f"Python {platform.python_version()}, zbayes {zb.__version__}, {', '.join(versions)}."
    )


def table(rows):
    """Markdown, without the columns that no row uses."""
    verdicts = {None: "", True: "met", False: "**missed**"}
    lines = [["figure", "zbayes", "peer", "ratio", "target", "result"]]
    for figure, ours, peer, ratio, target, met in rows:
        shown = "" if ratio is None else number(ratio)
        lines.append([figure, ours, peer, shown, target, verdicts[met]])
    columns = [(head, "---", *cells) for head, *cells in zip(*lines, strict=True) if any(cells)]
    return "\n".join(f"| {' | '.join(line)} |" for line in zip(*columns, strict=True))


def write(name, text):
    opening, closing = f"<!-- begin {name} -->", f"<!-- end {name} -->"
    before, _, rest = PAGE.read_text(encoding="utf-8").partition(opening)
    _, found, after = rest.partition(closing)
    if not found:
        raise ValueError(f"{PAGE.name} lacks {opening} or {closing}.")
    PAGE.write_text(f"{before}{opening}\n\n{text}\n\n{closing}{after}", encoding="utf-8")


def run_section(name, quick, save):
    module, function = SECTIONS[name]
    section = getattr(importlib.import_module(module), function)
    print(f"## {name}{' (quick: small sizes)' if quick else ''}\n", flush=True)
    with warnings.catch_warnings():
        # The sections count statuses and doubts from the results themselves.
        warnings.simplefilter("ignore", zb.FitWarning)
        seconds, found = timed(lambda: list(section(quick)))
    rows = [item for item in found if isinstance(item, Row)]
    parts = [f"{machine()} The section took {duration(seconds)}.", table(rows)] if rows else []
    text = "\n\n".join(parts + [item for item in found if isinstance(item, str)])
    print(text + "\n", flush=True)
    if save and rows:  # A skipped section keeps its figures.
        write(name, text)


def main():
    parser = argparse.ArgumentParser(description="Measure zbayes beside its peers.")
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    mode = parser.add_mutually_exclusive_group()
    mode.add_argument("--quick", action="store_true", help="small sizes, to try the code")
    mode.add_argument("--write", action="store_true", help=f"put the tables in docs/{PAGE.name}")
    options = parser.parse_args()
    for name in options.sections:
        if name not in SECTIONS:
            parser.error(f"unknown section {name!r}; choose from {', '.join(SECTIONS)}")
    broken = []
    for name in options.sections or SECTIONS:
        try:
            run_section(name, options.quick, options.write)
        except Exception:  # One broken section must not cost the others their run.
            traceback.print_exc()
            broken.append(name)
    if options.write:
        write("headlines", headlines(PAGE.read_text(encoding="utf-8")))
    return f"These sections broke: {', '.join(broken)}." if broken else 0


if __name__ == "__main__":
    sys.exit(main())
