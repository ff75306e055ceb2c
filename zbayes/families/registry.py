"""Every family, by key."""

from __future__ import annotations

from zbayes.families.baselines import (
    exponential,
    gamma,
    gev,
    lindley,
    loglogistic,
    lognormal,
    nadarajah_haghighi,
    polyexp,
    weibull,
    weighted_lindley,
)
from zbayes.families.record import Family

_BASELINES = (
    exponential,
    weibull,
    gev,
    lindley,
    polyexp,
    gamma,
    loglogistic,
    lognormal,
    weighted_lindley,
    nadarajah_haghighi,
)

FAMILIES: dict[str, Family] = {
    record.key: record for baseline in _BASELINES for record in baseline.FAMILIES
}


def family(key: str | Family) -> Family:
    """Look up a family. Call the result with its parameters to get a distribution.

    Parameters
    ----------
    key : str
        One of `family_keys`, such as ``"eep"`` or ``"weibull"``.

    Examples
    --------
    >>> import zbayes as zb
    >>> round(float(zb.family("eep")(lam=0, beta=2).sf(1)), 4)
    0.1353
    """
    if isinstance(key, Family):
        return key
    if not isinstance(key, str) or key not in FAMILIES:
        raise ValueError(f"Unknown family {key!r}. Choose from: {', '.join(FAMILIES)}.")
    return FAMILIES[key]


def family_keys() -> list[str]:
    """The key of every family."""
    return list(FAMILIES)
