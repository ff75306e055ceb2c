"""What the gallery and the classes' docstrings say of each built-in family."""

from __future__ import annotations

from typing import NamedTuple


class Description(NamedTuple):
    cdf: str
    """In LaTeX."""
    use: str
    reference: str
    shapes: list[dict[str, float]]
    """Values worth drawing, of every parameter but the scale."""


def _compound(baseline: str) -> str:
    return rf"\frac{{e^{{\lambda F}} - 1}}{{e^\lambda - 1}}, \quad F = {baseline}"


def _minimum(survival: str) -> str:
    return rf"1 - \frac{{e^{{\lambda S}} - 1}}{{e^\lambda - 1}}, \quad S = {survival}"


def _each(name: str, *values: float, **others: float) -> list[dict[str, float]]:
    return [{name: value, **others} for value in values]


_EXPONENTIAL = r"1 - e^{-\beta x}"
_WEIBULL = r"1 - e^{-\beta x^\alpha}"
_LOGLOGISTIC = r"\frac{(\beta x)^\alpha}{1 + (\beta x)^\alpha}"
_GEV = r"\exp\left(-\left(1 + \xi\,\frac{x - \mu}{\sigma}\right)^{-1/\xi}\right)"
_PARETO = r"1 - (1 + \xi x / \sigma)^{-1/\xi}"
_LINDLEY_SURVIVAL = r"\left(1 + \frac{\theta x}{1 + \theta}\right) e^{-\theta x}"
_LINDLEY = f"1 - {_LINDLEY_SURVIVAL}"
_SIGNS, _SIZES, _SHAPES = (-4, 0, 4), (0.5, 2, 6), (0.6, 1.5, 3)
_RAMOS = (
    "Ramos, Dey, Louzada and Lachos, An Extended Poisson Family of Life Distribution: A Unified "
    "Approach in Competitive and Complementary Risks"
)
_BY_RAMOS = f"The construction of {_RAMOS}"
_SANTO = "do Espirito Santo and Mazucheli, The composed zero truncated Lindley-Poisson distribution"
_JOHNSON = "Johnson, Kotz and Balakrishnan (1994-95), Continuous Univariate Distributions"
_COLES = "Coles (2001), An Introduction to Statistical Modeling of Extreme Values"
_WEIBULL_PAPER = "Weibull (1951), A statistical distribution function of wide applicability"
_RIVAL = "To repeat a published comparison."

DESCRIPTIONS = {
    "ep": Description(
        _minimum(r"e^{-\beta x}"),
        "Early failures from an unknown number of defects, or totals with many small values.",
        "Kus (2007), A new lifetime distribution",
        _each("lam", *_SIZES),
    ),
    "pe": Description(
        _compound(_EXPONENTIAL),
        "The last of several failures, or the largest of a year's exponential storms.",
        "Cancho, Louzada-Neto and Barriga (2011), The Poisson-exponential lifetime distribution",
        _each("lam", *_SIZES),
    ),
    "eep": Description(
        _compound(_EXPONENTIAL),
        "A hazard that rises or falls, and then levels off. It allows zeros.",
        _RAMOS,
        _each("lam", *_SIGNS),
    ),
    "ge2p": Description(
        r"\left(\frac{e^{\lambda F} - 1}{e^\lambda - 1}\right)^\alpha, \quad F = " + _EXPONENTIAL,
        "A hazard shaped like a bathtub or with one peak, and an exponential tail.",
        _RAMOS,
        [{"lam": 4, "alpha": 0.3}, {"lam": -5, "alpha": 3}, {"lam": 2, "alpha": 2}],
    ),
    "exponential": Description(_EXPONENTIAL, "Failures that do not depend on age.", _JOHNSON, [{}]),
    "exponentiated_exponential": Description(
        rf"\left({_EXPONENTIAL}\right)^\alpha",
        "Much as the gamma, with a cdf in closed form.",
        "Gupta and Kundu (2001), Exponentiated exponential family",
        _each("alpha", *_SHAPES),
    ),
    "ewp": Description(
        _compound(_WEIBULL),
        "The first or last of several parts that wear, or data that bend on a Weibull plot.",
        _RAMOS,
        [{"lam": -4, "alpha": 2}, {"lam": 4, "alpha": 0.6}, {"lam": 4, "alpha": 1.5}],
    ),
    "weibull": Description(
        _WEIBULL,
        "The usual model of wear (alpha above 1) and of early failures (alpha below 1).",
        _WEIBULL_PAPER,
        _each("alpha", *_SHAPES),
    ),
    "egevp": Description(
        _compound(_GEV),
        "Large samples that a GEV fits badly. Its four parameters are rarely identified.",
        _RAMOS,
        _each("lam", *_SIGNS, sigma=0.4, xi=0.1),
    ),
    "gev": Description(
        _GEV,
        "Annual maxima. Its tail is bounded (xi below 0), exponential, or heavy (xi above 0).",
        _COLES,
        _each("xi", -0.2, 0.1, 0.4, sigma=0.4),
    ),
    "gumbel": Description(
        r"\exp\left(-e^{-(x - \mu) / \sigma}\right)",
        "Annual maxima with an exponential tail. For rain it tends to put rare levels too low.",
        _COLES,
        _each("sigma", 0.2, 0.4),
    ),
    "gev_min": Description(
        r"1 - \exp\left(-\left(1 - \xi \frac{x - \mu}{\sigma}\right)^{-1 / \xi}\right)",
        "Annual minima that have no floor at 0, such as temperatures.",
        _COLES,
        _each("xi", -0.4, 0.1, sigma=0.3),
    ),
    "gumbel_min": Description(
        r"1 - \exp\left(-e^{(x - \mu) / \sigma}\right)",
        "Annual minima with an exponential lower tail.",
        _COLES,
        _each("sigma", 0.2, 0.4),
    ),
    "lp": Description(
        _minimum(_LINDLEY_SURVIVAL),
        "The first of several Lindley failures.",
        _SANTO,
        _each("lam", *_SIZES),
    ),
    "clp": Description(
        _compound(_LINDLEY), "The last of several Lindley failures.", _SANTO, _each("lam", *_SIZES)
    ),
    "elp": Description(
        _compound(_LINDLEY),
        "Lindley failures, when you do not know whether the first or the last is seen.",
        _BY_RAMOS,
        _each("lam", *_SIGNS),
    ),
    "lindley": Description(
        _LINDLEY,
        "A gently rising hazard with one parameter.",
        "Lindley (1958), Fiducial distributions and Bayes' theorem",
        [{}],
    ),
    "exponentiated_lindley": Description(
        rf"\left({_LINDLEY}\right)^\alpha",
        _RIVAL,
        "Nadarajah, Bakouch and Tahmasbi (2011), A generalized Lindley distribution",
        _each("alpha", *_SHAPES),
    ),
    "power_lindley": Description(
        r"1 - \left(1 + \frac{\theta x^\alpha}{1 + \theta}\right) e^{-\theta x^\alpha}",
        _RIVAL,
        "Ghitany and others (2013), Power Lindley distribution and associated inference",
        _each("alpha", *_SHAPES),
    ),
    "polyexp": Description(
        r"1 - \exp\left(-\lambda x\,\frac{x^\alpha - 1}{x - 1}\right)",
        "A hazard that starts at a finite rate, then rises or falls. It allows zeros.",
        "Chesneau, Bakouch, Ramos and Louzada, The polynomial-exponential distribution",
        _each("alpha", *_SHAPES),
    ),
    "gamma": Description(
        r"\frac{1}{\Gamma(\alpha)} \int_0^{\beta x} t^{\alpha - 1} e^{-t}\,dt",
        "Sums, such as a month's rain.",
        _JOHNSON,
        _each("alpha", *_SHAPES),
    ),
    "ellp": Description(
        _compound(_LOGLOGISTIC),
        "A heavy tail, with more freedom near 0 than the log-logistic has.",
        _BY_RAMOS,
        _each("lam", *_SIGNS, alpha=2),
    ),
    "loglogistic": Description(
        _LOGLOGISTIC,
        "A hazard that peaks and then falls, with a heavy tail.",
        _JOHNSON,
        _each("alpha", 0.8, 2, 4),
    ),
    "lognormal": Description(
        r"\Phi\left(\frac{\log x - \mu}{\sigma}\right)",
        "Products of many small effects: fatigue lives, repair times and river flows.",
        _JOHNSON,
        _each("sigma", 0.4, 0.8, 1.5),
    ),
    "weighted_lindley": Description(
        r"\frac{\theta^{\alpha + 1}}{(\theta + \alpha)\,\Gamma(\alpha)}"
        r"\int_0^x t^{\alpha - 1} (1 + t)\,e^{-\theta t}\,dt",
        "A hazard shaped like a bathtub, with two parameters.",
        "Ghitany and others (2011), A two-parameter weighted Lindley distribution",
        _each("alpha", *_SHAPES),
    ),
    "nadarajah_haghighi": Description(
        r"1 - \exp\left(1 - (1 + \beta x)^\alpha\right)",
        "A Weibull's tail with a finite density at 0, so it allows zeros.",
        "Nadarajah and Haghighi (2011), An extension of the exponential distribution",
        _each("alpha", 0.5, 1.5, 4),
    ),
    "biweibull": Description(
        r"1 - \exp\left(-\kappa (\beta x)^\alpha - \kappa (\beta x)^{\alpha (1 + \rho)}\right)",
        "Two ways to fail, such as early failures and then wear-out: the bathtub curve.",
        f"The earlier of two lifetimes of {_WEIBULL_PAPER}",
        _each("kappa", 0.05, 0.3, 1, alpha=0.6, rho=7),
    ),
    "egpdp": Description(
        _compound(_PARETO),
        "The largest of a year's storms, when their tail may be heavy or bounded.",
        _BY_RAMOS,
        _each("lam", *_SIGNS, xi=0.15),
    ),
    "gpd": Description(
        _PARETO,
        "The amounts by which peaks exceed a high threshold.",
        "Pickands (1975), Statistical inference using extreme order statistics",
        _each("xi", -0.2, 0.1, 0.4),
    ),
}
