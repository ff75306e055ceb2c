"""The table that opens the benchmarks page. Its figures are copied from the sections below it."""

import re

# What is measured, the section, and how its row begins.
HEADLINES = [
    ("Loss on unseen years over the GEV's: rain", "unseen", "US city rain"),
    ("the same: river floods", "unseen", "near-natural flows"),
    ("the same: daily rain, from 10 years", "storms", "10 years"),
    ("the same, with a region: Great Plains floods", "regions", "Great Plains floods"),
    ("the same, with a region: summer heat", "regions", "summer heat"),
    ("95% intervals that hold a known 100-year level", "truths", "all"),
    ("the same, with a region of 20 gauges", "networks", "20 gauges"),
    ("95% forecasts of failures that held", "forecasts", "held: all"),
    ("Planted faults that a doubt names", "doubts", "all planted"),
    ("Sound records that get a doubt", "doubts", "all sound"),
    ("An analysis, in a batch", "many", "`analyze_many`"),
    ("A maximum-likelihood fit, in a batch", "mle", "`estimate_many`"),
    ("the same, alone", "mle", "`estimate`,"),
    ("Effective draws a second", "posterior", "effective draws"),
    ("A Bayesian fit in a new process", "posterior", "cold process: `fit`, default"),
    ("A grid of 2,500 cells", "grids", "time,"),
]


def _rows(page, section):
    """Each row of a section's table, by the names of its columns."""
    text = page.partition(f"<!-- begin {section} -->")[2].partition("<!-- end")[0]
    lines = [line for line in text.splitlines() if line.startswith("|")]
    head, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in lines)
    return [dict(zip(head, row, strict=True)) for row in rows]


def _link(page, section):
    heading = re.search(rf"^## (.*: `{section}`)$", page, re.MULTILINE)[1]
    anchor = re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
    return f"[`{section}`](#{anchor})"


def headlines(page):
    lines = [["figure", "zbayes", "peer", "target", "section"], ["---"] * 5]
    for title, section, opening in HEADLINES:
        row = next(row for row in _rows(page, section) if row["figure"].startswith(opening))
        figures = [row["zbayes"], row.get("peer", ""), row.get("result", "")]
        lines.append([title, *figures, _link(page, section)])
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
