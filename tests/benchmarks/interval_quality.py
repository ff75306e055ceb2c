"""Do posteriors and intervals mean what they say?"""

import math
from collections import Counter

import joblib
import sbc
from harness import TRUTHS, Row

import zbayes as zb


def _replicates(key, count, quick, **options):
    return joblib.Parallel(1 if quick else -1)(
        joblib.delayed(sbc.replicate)(key, index, **options) for index in range(count)
    )


def calibration(quick):
    count = 10 if quick else 1000
    for key in sbc.PRIORS:
        found = _replicates(key, count, quick)
        outcomes = Counter(one.outcome for one in found)
        doubted = sum(bool(one.doubts and one.ranks) for one in found)
        yield Row(
            f"`{key}`, {count:,} replicates",
            f"{outcomes['direct']:,} direct, {outcomes['nuts']} NUTS, "
            f"{outcomes['refused']} refused; {doubted} with a warning",
        )
        p_value, worst = sbc.uniformity(found)
        shown, target = f"p = {p_value:.2g} ({worst})", f"above {sbc.LEVEL}"
        yield Row(f"`{key}`, uniform ranks", shown, target=target, met=p_value > sbc.LEVEL)
        refusals = Counter(one.doubts[0] for one in found if one.outcome == "refused")
        yield from (f"`{key}` refused {times}: {why}" for why, times in refusals.items())
    count = 30 if quick else 200
    p_value, worst = sbc.uniformity(_replicates("eep", count, quick, ignore_censoring=True))
    yield Row(
        f"control: `eep` with the censoring ignored, {count} replicates",
        f"p = {p_value:.2g} ({worst})",
        target=f"below {sbc.LEVEL}",
        met=p_value < sbc.LEVEL,
    )


def coverage(quick):
    replicates = 5 if quick else 1000

    def shown(cell):
        share, fitted = cell["coverage"], max(replicates - cell["failed"], 1)
        error = math.sqrt(share * (1 - share) / fitted)
        return f"{100 * share:.1f}% ± {100 * error:.1f}, {cell['failed']} failed"

    for key, truth in TRUTHS.items():
        table = zb.simulate(
            key,
            truth,
            sizes=[20, 50, 200],
            methods=["mle", "bayes"],
            replicates=replicates,
            periods=[100],
            seed=1,
            n_jobs=1 if quick else -1,
        )
        for n, cells in table[table["parameter"] == "level_100"].groupby("n"):
            by_method = cells.set_index("method")
            yield Row(
                f"`{key}`, n = {n}, {replicates:,} replicates",
                f"posterior: {shown(by_method.loc['bayes'])}",
                f"profile likelihood: {shown(by_method.loc['mle'])}",
            )
