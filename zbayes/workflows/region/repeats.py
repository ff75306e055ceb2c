"""Whether two records are the same gauge, whatever their names.

Values rounded to whole degrees agree by chance all the time, so each test weighs what the two
share against what unrelated records would.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from difflib import SequenceMatcher

from scipy import special

from zbayes._tuning import COINCIDENCE, FEWEST_YEARS
from zbayes.workflows.region.gauge import Gauge, is_sorted
from zbayes.workflows.region.rescaling import Rescalings, is_wholly_rescaled


def _beyond_chance(hits: int, tries: int, chance: float) -> bool:
    return hits > 0 and special.bdtrc(hits - 1, tries, min(chance, 1.0)) < COINCIDENCE


def _share_values(short: Gauge, long: Gauge) -> bool:
    """In any order, as after sorting, or when water years stand against calendar years."""
    shared, chance = len(short.distinct & long.distinct), long.chance_of_an_old_value
    return 2 * shared >= len(short.distinct) and _beyond_chance(shared, len(short.distinct), chance)


def _share_years(short: Gauge, long: Gauge) -> bool:
    """The same values in the same years; or, with no dates, in one unbroken run."""
    tie = max(short.chance_of_a_tie, long.chance_of_a_tie)
    if short.by_year and long.by_year:
        common = len(short.by_year.keys() & long.by_year.keys())
        equal = len(short.by_year.items() & long.by_year.items())
        return 2 * equal > common and _beyond_chance(equal, common, tie)
    if is_sorted(short.maxima):
        return False
    run = SequenceMatcher(None, short.rounded, long.rounded, autojunk=False).find_longest_match()
    places = len(short.maxima) * len(long.maxima)
    return run.size >= FEWEST_YEARS and places * tie**run.size < COINCIDENCE


def _is_drawn_from(short: Gauge, long: Gauge) -> bool:
    """Whether one is some of the other's years, in order."""
    if short.by_year and long.by_year:
        return short.by_year.items() <= long.by_year.items()
    rest = iter(long.rounded)
    return all(value in rest for value in short.rounded)


def _by_length(one: Gauge, other: Gauge) -> tuple[Gauge, Gauge]:
    return (one, other) if len(one.maxima) <= len(other.maxima) else (other, one)


def is_repeat(one: Gauge, other: Gauge) -> bool:
    """Whether the two share more than separate gauges could."""
    short, long = _by_length(one, other)
    if is_wholly_rescaled(short, long):
        return True
    if len(short.distinct & long.distinct) < min(FEWEST_YEARS, len(short.distinct)):
        return False
    is_telling = _beyond_chance(len(short.maxima), len(long.maxima), long.chance_of_a_tie)
    if is_telling and _is_drawn_from(short, long):
        return True
    return _share_values(short, long) or _share_years(short, long)


def may_be_part(one: Gauge, other: Gauge) -> bool:
    """Whether one could be some of the other's years, in any order. Coarse values often can."""
    short, long = _by_length(one, other)
    if not short.distinct or not short.distinct <= long.distinct:
        return False
    if short.years is not None and long.years is not None:
        return _is_drawn_from(short, long)
    return short.counts <= long.counts


def repeats_among(records: Mapping[Hashable, Gauge]) -> dict[Hashable, Hashable]:
    """For each record that repeats another, the longest version, which counts in its place."""
    kept: dict[Hashable, Gauge] = {}
    repeats, rescalings = {}, Rescalings(records)
    for name, gauge in sorted(records.items(), key=lambda pair: -len(pair[1].maxima)):
        rescaled = rescalings.of(gauge)
        if originals := [k for k, one in kept.items() if k in rescaled or is_repeat(gauge, one)]:
            repeats[name] = originals[0]
        else:
            kept[name] = gauge
    return repeats


def versions_of(gauge: Gauge, records: Mapping[Hashable, Gauge]) -> list[Hashable]:
    """The records that are this gauge. If none surely is, all that may be: the safer mistake."""
    rescaled = Rescalings(records).of(gauge)
    sure = [name for name, one in records.items() if name in rescaled or is_repeat(gauge, one)]
    return sure or [name for name, one in records.items() if may_be_part(gauge, one)]
