"""NUTS on the PyMC model against the direct sampler on its NumPy twin, for every family."""

import numpy as np
import pytest
from scipy import stats

import zbayes as zb
from zbayes.bayes.model.scalar_prior import Prior


@pytest.mark.examples  # It compiles every family, which is too slow for make test.
@pytest.mark.parametrize("key", zb.family_keys())
def test_direct_and_nuts_agree(key):
    family = zb.family(key)
    # With a small rho the data would show one Weibull, which could be either of the two. NUTS
    # diverges on that bent ridge, so test_biweibull.py checks the direct sampler there otherwise.
    values = {"lam": 1.5, "alpha": 1.4, "xi": 0.1, "mu": 3.0, "rho": 4.0}
    truth = family(**{name: values.get(name, 0.5) for name in family.parameters})
    x, limit = truth.rvs(100, 1), truth.ppf(0.9)
    data = zb.Data(
        np.minimum(x, limit), x < limit, count=np.arange(100) % 2 + 1, allow_negative=True
    )
    # A prior on one side of 0 leaves a single mode.
    priors = {"lam": Prior("Gamma", (9.0, 6.0))} if family.risks else None
    direct, nuts = (
        zb.fit(data, key, priors, sampler=sampler, draws=2000, seed=1)
        for sampler in ("direct", "nuts")
    )
    assert (direct.sampler, nuts.sampler) == ("direct", "nuts")
    assert nuts.diagnostics["r_hat"] < 1.01
    for name in family.parameters:
        assert stats.ks_2samp(direct.draws[name], nuts.draws[name]).statistic < 0.045
