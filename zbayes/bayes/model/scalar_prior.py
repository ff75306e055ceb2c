"""One prior as plain data, so that it can be evaluated without compiling and saved without code."""

from __future__ import annotations

import dataclasses
import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from zbayes.bayes.model.quick_priors import QUICK
from zbayes.families.domains import Domain
from zbayes.families.namespace import quietly


class _Kind(NamedTuple):
    op: str
    """The name of PyMC's random variable."""
    arguments: tuple[str, ...]
    scipy: str
    to_scipy: Callable[..., tuple[float, ...]] = lambda *given: given
    from_op: Callable[..., tuple[float, ...]] = lambda *given: given


_KINDS = {
    "Normal": _Kind("normal", ("mu", "sigma"), "norm"),
    "LogNormal": _Kind("lognormal", ("mu", "sigma"), "lognorm", lambda m, s: (s, 0, math.exp(m))),
    "HalfNormal": _Kind("halfnormal", ("sigma",), "halfnorm", lambda s: (0, s), lambda _, s: (s,)),
    "Gamma": _Kind(
        "gamma", ("alpha", "beta"), "gamma", lambda a, b: (a, 0, 1 / b), lambda a, s: (a, 1 / s)
    ),
    "Exponential": _Kind(
        "exponential", ("lam",), "expon", lambda r: (0, 1 / r), lambda s: (1 / s,)
    ),
    "Uniform": _Kind("uniform", ("lower", "upper"), "uniform", lambda a, b: (a, b - a)),
    "Beta": _Kind("beta", ("alpha", "beta"), "beta"),
    "StudentT": _Kind("t", ("nu", "mu", "sigma"), "t"),
    "Cauchy": _Kind("cauchy", ("alpha", "beta"), "cauchy"),
    "HalfCauchy": _Kind("halfcauchy", ("beta",), "halfcauchy", lambda s: (0, s)),
    "InverseGamma": _Kind("invgamma", ("alpha", "beta"), "invgamma", lambda a, b: (a, 0, b)),
    "Laplace": _Kind("laplace", ("mu", "b"), "laplace"),
    "Logistic": _Kind("logistic", ("mu", "s"), "logistic"),
    "Weibull": _Kind("weibull", ("alpha", "beta"), "weibull_min", lambda a, b: (a, 0, b)),
}


@dataclass(frozen=True)
class Prior:
    """A PyMC distribution by its class name and arguments, perhaps truncated."""

    kind: str
    arguments: tuple[float, ...]
    lower: float = -math.inf
    upper: float = math.inf

    def __post_init__(self) -> None:
        if self.kind not in _KINDS or len(self.arguments) != len(_KINDS[self.kind].arguments):
            raise ValueError(f"Unknown prior {self.kind}{self.arguments}.")

    @quietly
    def _call(self, method: str, *points: Any) -> Any:
        if self._quick is not None:
            return getattr(self._quick, method)(*map(np.asarray, points))
        from scipy import stats

        kind = _KINDS[self.kind]
        return getattr(getattr(stats, kind.scipy), method)(*points, *kind.to_scipy(*self.arguments))

    @cached_property
    def _quick(self) -> object | None:
        """The quick copy, if there is one. Odd arguments are for SciPy to judge."""
        named = self._keywords().items()
        is_regular = all(math.isfinite(x) and (x > 0 or name == "mu") for name, x in named)
        return QUICK[self.kind](*self.arguments) if is_regular and self.kind in QUICK else None

    @cached_property
    def _kept(self) -> tuple[float, float]:
        """The cdf at the lower end, and the mass between the ends."""
        if not self._truncated:
            return 0.0, 1.0
        below, through = self._call("cdf", [self.lower, self.upper])
        return below, through - below if below < 0.5 else -np.diff(self._call("sf", self.support))[
            0
        ]

    @cached_property
    def _truncated(self) -> bool:
        return self.support != self._full_support

    @cached_property
    def _full_support(self) -> tuple[float, float]:
        return tuple(self._call("support"))

    @cached_property
    def support(self) -> tuple[float, float]:
        low, high = self._full_support
        return max(float(low), self.lower), min(float(high), self.upper)

    def within(self, domain: Domain) -> Prior:
        """Truncated to the domain; itself if it lies inside already."""
        low, high = self.support
        if low >= domain.lower and high <= domain.upper:
            return self
        return dataclasses.replace(
            self, lower=max(low, domain.lower), upper=min(high, domain.upper)
        )

    @property
    def has_mass(self) -> bool:
        return bool(self.support[0] < self.support[1] and self._kept[1] > 0)

    def logpdf(self, x: np.ndarray) -> np.ndarray:
        density = self._call("logpdf", x)
        if not self._truncated:
            return np.fmax(density, -np.inf)  # A NaN has no density.
        inside = (x >= self.lower) & (x <= self.upper)
        return np.where(inside, density - math.log(self._kept[1]), -np.inf)

    def ppf(self, q: Any) -> np.ndarray:
        return np.clip(
            self._call("ppf", self._kept[0] + np.asarray(q) * self._kept[1]), *self.support
        )

    def _keywords(self) -> dict[str, float]:
        return dict(zip(_KINDS[self.kind].arguments, self.arguments, strict=True))

    def dist(self) -> Any:
        """A new PyMC ``.dist()``."""
        import pymc as pm

        plain = getattr(pm, self.kind).dist(
            **{k: np.float64(v) for k, v in self._keywords().items()}
        )
        if not self._truncated:
            return plain
        lower, upper = (np.float64(end) if np.isfinite(end) else None for end in self.support)
        return pm.Truncated.dist(plain, lower=lower, upper=upper)

    def to_json(self) -> dict[str, Any]:
        ends = [None if math.isinf(end) else end for end in (self.lower, self.upper)]
        return {"kind": self.kind, "arguments": list(self.arguments), "ends": ends}

    def __str__(self) -> str:
        inner = ", ".join(f"{name}={value:.4g}" for name, value in self._keywords().items())
        ends = " on [{:g}, {:g}]".format(*self.support) if self._truncated else ""
        return f"{self.kind}({inner}){ends}"


class GraphPrior:
    """Any other PyMC distribution. Its graph is interpreted, not compiled, and is not saved."""

    def __init__(self, label: str, source: Any = None) -> None:
        self._label, self._source = label, source

    def __reduce__(self) -> tuple[Any, ...]:
        return GraphPrior, (self._label, self._source)

    def dist(self) -> Any:
        if self._source is None:
            raise ValueError(
                f"The prior {self._label} is code, which a saved fit does not hold. The draws and "
                "every prediction work; for the model or its priors, call zb.fit again."
            )
        from pymc.distributions.shape_utils import change_dist_size

        return change_dist_size(self._source, ())

    @cached_property
    def _density(self) -> Any:
        import pymc as pm
        import pytensor.tensor as pt

        x = pt.dvector("x")
        return _interpreted([x], pm.logp(self.dist(), x))

    @cached_property
    def _draws(self) -> np.ndarray | None:
        """None for an improper prior."""
        import pymc as pm
        from pymc.distributions.shape_utils import change_dist_size

        try:
            return pm.draw(change_dist_size(self.dist(), 2000), random_seed=0, mode="FAST_COMPILE")
        except NotImplementedError:
            return None

    @property
    def proper(self) -> bool:
        return self._draws is not None

    support, has_mass = (-math.inf, math.inf), True

    def within(self, domain: Domain) -> GraphPrior:
        outside = [end for end in (domain.lower - 1e-3, domain.upper + 1e-3) if np.isfinite(end)]
        if (
            self._source is not None
            and outside
            and np.isfinite(self.logpdf(np.array(outside))).any()
        ):
            raise ValueError(
                f"it has mass where the parameter is not {domain.words}. Wrap it in "
                "pm.Truncated.dist, or choose one with that support."
            )
        return self

    @quietly
    def logpdf(self, x: np.ndarray) -> np.ndarray:
        return self._density(np.ravel(x).astype(float)).reshape(np.shape(x))

    def ppf(self, q: Any) -> np.ndarray:
        return np.ones(np.shape(q)) if self._draws is None else np.quantile(self._draws, q)

    def to_json(self) -> dict[str, Any]:
        return {"label": self._label}

    def __str__(self) -> str:
        return self._label


AnyPrior = Prior | GraphPrior
_RANDOM_PARAMETER = "its own parameters must be numbers. Use zb.observe for a hierarchy."


def _interpreted(inputs: list[Any], output: Any) -> Any:
    import pytensor
    from pytensor.compile.mode import Mode

    return pytensor.function(inputs, output, mode=Mode("py", None), on_unused_input="ignore")


def numbers_of(variables: list[Any]) -> list[np.ndarray]:
    """The values of constant graphs."""
    import pytensor.tensor as pt

    return _interpreted([], [pt.as_tensor_variable(variable) for variable in variables])()


def from_json(record: dict[str, Any]) -> AnyPrior:
    if "label" in record:
        return GraphPrior(str(record["label"]))
    lower, upper = record["ends"]
    return Prior(
        record["kind"],
        tuple(map(float, record["arguments"])),
        -math.inf if lower is None else lower,
        math.inf if upper is None else upper,
    )


def from_pymc(dist: Any) -> AnyPrior:
    """Read a scalar PyMC ``.dist()``. Errors are phrased to follow the prior's name."""
    if isinstance(dist, Prior | GraphPrior):
        return dist
    from pymc import logp
    from pymc.logprob.abstract import MeasurableOp
    from pymc.pytensorf import rvs_in_graph
    from pytensor.tensor import TensorVariable

    if not isinstance(getattr(getattr(dist, "owner", None), "op", None), MeasurableOp):
        raise ValueError(f"it must be a PyMC .dist(), like pm.Normal.dist(0, 5); got {dist!r:.50}.")
    if dist.ndim or not dist.dtype.startswith("float"):
        raise ValueError("it must be one continuous number, with no shape.")
    op = getattr(dist.owner.op, "base_rv_op", dist.owner.op)
    op_name = "normal" if op.name == "truncated_normal" else op.name
    kind = next((name for name, known in _KINDS.items() if known.op == op_name), None)
    if kind is None or not type(op).__module__.startswith(("pymc.", "pytensor.")):
        if rvs_in_graph(logp(dist, dist.type(), warn_rvs=False)):
            raise ValueError(_RANDOM_PARAMETER)
        return GraphPrior(type(dist.owner.op).__name__.removesuffix("RV"), dist)
    inputs = [v for v in dist.owner.inputs if isinstance(v, TensorVariable) and v.ndim == 0]
    if inputs and rvs_in_graph(inputs):
        raise ValueError(_RANDOM_PARAMETER)
    numbers = [float(value) for value in numbers_of(inputs)]
    truncated = op is not dist.owner.op or op.name != op_name
    numbers, ends = (numbers[:-2], numbers[-2:]) if truncated else (numbers, [])
    prior = Prior(kind, _KINDS[kind].from_op(*numbers), *ends)
    if np.isnan(prior.support).any():
        raise ValueError(f"its parameters are not valid for a {kind}.")
    return prior


def from_text(text: str) -> Prior:
    """Read a prior as it is printed, such as ``Gamma(2, 1)`` or ``Normal(mu=0, sigma=5)``."""
    found = re.fullmatch(r"\s*(\w+)\s*\((.*)\)\s*", text)
    kind = next((name for name in _KINDS if found and name.lower() == found[1].lower()), None)
    if found is None or kind is None:
        raise ValueError(f"{text.strip()!r} is none of {', '.join(_KINDS)}, with its arguments.")
    names, parts = _KINDS[kind].arguments, [part.rpartition("=") for part in found[2].split(",")]
    given = {
        name.strip() or own: value for own, (name, _, value) in zip(names, parts, strict=False)
    }
    try:
        prior = Prior(kind, tuple(float(given[name]) for name in names))
        if len(parts) == len(names) and not np.isnan(prior.support).any():
            return prior
    except (KeyError, ValueError, ArithmeticError):
        pass
    raise ValueError(f"{text.strip()!r} needs valid numbers for {kind}({', '.join(names)}).")


def checked_priors(given: Any) -> dict[str, AnyPrior]:
    """A user's priors by name."""
    if not isinstance(given, Mapping):
        raise ValueError("priors must map names to .dist()s: {'lam': pm.Normal.dist(0, 5)}.")
    priors = {}
    for name, dist in given.items():
        try:
            priors[name] = from_pymc(dist)
        except ValueError as error:
            raise ValueError(f"The prior on {name} cannot be used: {error}") from None
    return priors
