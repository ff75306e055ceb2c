"""Search coordinates: lam on a doubly logarithmic scale, the log-median and the log-spread.

In them the likelihood's ridge is nearly straight, and a change of unit is a shift.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from zbayes.classical.space import Space, as_point, lam_at, lam_coordinate
from zbayes.families.domains import REAL, UNIT
from zbayes.families.namespace import NUMPY, Array, quietly
from zbayes.families.record import GUMBEL_IQR, NORMAL_IQR
from zbayes.families.special import constant_probability
from zbayes.likelihood.kaplan_meier import kaplan_meier
from zbayes.likelihood.model import Model
from zbayes.likelihood.rows import Rows
from zbayes.likelihood.trend import TREND

_REAL_SHAPE_NODES = (-0.95, -0.7, -0.45, -0.2, 0, 0.2, 0.45, 0.7, 1, 1.5, 2.5, 4)
_LOGIT_LIMIT = 25.0


class Summary(NamedTuple):
    """Rough figures for each sample, leaving out zeros where the family is positive."""

    anchor: np.ndarray
    """The median, or the quantile that the model has in its place."""
    spread: np.ndarray
    """The interquartile range: of the logs, or of the values for a family on the whole line."""
    non_zero: np.ndarray
    late_survivors: np.ndarray

    def starts(self, model: Model) -> Mapping[str, Array]:
        """Guesses at the shapes. Two modes cross about where the data end, or at their middle."""
        if (modes := model.family.modes) is None:
            return model.start(self.spread)
        reached = -np.log(np.clip(self.late_survivors, 0.5, 1 - 1e-12))
        return {**model.start(self.spread), modes.crossing: reached}


def _gumbel(p: Array) -> Array:
    return np.log(-np.log1p(-p))


@quietly
def summarise(rows: Rows, model: Model) -> Summary:
    """From the Kaplan-Meier quartiles; where the curve stops short of them, along a Weibull."""
    rows, whole_line = model.typical(rows), model.family.on_whole_line
    usable = ~rows.atom if whole_line else rows.typical > 0
    values = np.where(usable, rows.typical if whole_line else np.log(rows.typical), 0.0)
    order = np.lexsort((rows.right, values)) if rows.right.any() else np.argsort(values)
    each = np.arange(len(values))
    values, weight, right = (
        array[each[:, None], order] for array in (values, usable * rows.weight, rows.right)
    )
    reached = kaplan_meier(weight, ~right)
    seen = np.clip(reached[:, -1], 1e-12, 1)
    cure, wanted = model.options.cure, model.anchor_share
    shares = np.outer([0.25, 0.5, 0.75], seen if cure else np.minimum(seen / 0.8, 1))
    if wanted < 0.5:
        shares = np.outer(
            [0.5, 1, 1.5], np.where(seen > 1e-12, np.minimum(wanted, seen / 1.6), wanted)
        )
    elif wanted > 0.5:
        shares = np.outer(1 - (1 - wanted) * np.array([1.5, 1, 0.5]), seen)
    low, middle, high = values[each, (reached > shares[..., None] - 1e-13).argmax(axis=2)]
    deviation = np.sqrt((weight * (values - middle[:, None]) ** 2).sum(axis=1) / weight.sum(axis=1))
    scores = _gumbel(np.array([[0.25], [0.5], [0.75]]) if cure else shares)
    spread = (high - low) * GUMBEL_IQR / (scores[2] - scores[0])
    spread = np.maximum(spread, NORMAL_IQR * deviation / 3)  # Ties can close the quartiles.
    spread = np.where(spread > 0, spread, 1.0)
    middle = middle + spread / GUMBEL_IQR * (_gumbel(wanted) - scores[1])
    non_zero = 1 - (rows.weight * rows.atom).sum(axis=1) / rows.weight.sum(axis=1)
    return Summary(middle if whole_line else np.exp(middle), spread, non_zero, 1 - seen)


class Coordinates(Space):
    """The coordinates of a batch of samples: one for each parameter, then one for each slope."""

    @quietly
    def __init__(self, model: Model, rows: Rows, summary: Summary | None = None) -> None:
        self.model, family = model, model.family
        if summary is None:
            self.summary = summarise(rows, model)
        else:  # Resamples and copies share the summary of their one original.
            self.summary = Summary(*(x.repeat(len(rows.weight)) for x in summary))
        self.natural = list(model.natural.values())
        self.slopes = [label for design in model.designs.values() for label in design.slopes]
        self._slope_units = [
            (name, unit)
            for name, design in model.designs.items()
            for unit in np.diag(design.columns.to_slopes)
        ]
        self.names = [*self.natural, *self.slopes]
        axis_of = {name: axis for axis, name in enumerate(self.natural)}.get
        self.anchor_axis = axis_of(model.anchor)
        self.lam_axis = axis_of("lam") if model.has_lam else None
        shapes = [i for i in range(model.free_in_family) if i != self.anchor_axis]
        self.scan_axis = self.lam_axis if model.has_lam else shapes[-1] if shapes else None
        if self.scan_axis in shapes and model.domains[self.natural[shapes[-1]]] is REAL:
            self.scan_steps = _REAL_SHAPE_NODES
        if family.on_whole_line:
            self.widening_axis = axis_of("spread")
        elif family.upper_end:
            self.widening_axis = self.anchor_axis
        self.confined = np.zeros(len(self.names), bool)
        """The axes whose box a prior has narrowed, so that its ends are valid values."""
        if self.scan_axis is not None and len(self.names) == 1:
            self.scan_axis = None
        self._lay_out()

    def _lay_out(self) -> None:
        family, summary = self.model.family, self.summary
        guesses = {
            self.model.anchor: summary.anchor,
            "spread": summary.spread,
            "psi": np.clip(summary.non_zero, 1e-9, 1 - 1e-9),
            "cure": np.clip(summary.late_survivors, 0.02, 0.95),
            **summary.starts(self.model),
        }
        self.start = np.zeros((len(summary.anchor), len(self.names)))
        self.lower, self.upper = np.full_like(self.start, -40.0), np.full_like(self.start, 40.0)
        self.width = np.ones_like(self.start)
        for axis, name in enumerate(self.natural):
            if axis == self.lam_axis:
                assert family.risks is not None
                self.lower[:, axis], self.upper[:, axis] = lam_coordinate(family.risks.limits)
                continue
            domain = self.model.domains[name]
            start = domain.to_real(NUMPY, guesses[name])
            if axis == self.anchor_axis:
                start = start / summary.spread if domain is REAL else start
                box = (start - 1e3, start + 1e3) if domain is REAL else (start - 100, start + 100)
                self.width[:, axis] = 1.0 if domain is REAL else np.minimum(summary.spread, 1.0)
            elif domain is REAL:
                box = family.regular.get(name, (-40.0, 40.0))
            elif domain is UNIT:
                box = (-_LOGIT_LIMIT, _LOGIT_LIMIT)
            else:
                box = (np.minimum(start, 0) - 20, start + (20 if name == "spread" else 200))
                if name in family.regular:
                    box = (box[0], np.log(family.regular[name][1]))
            self.start[:, axis], (self.lower[:, axis], self.upper[:, axis]) = start, box

    def attainable(self, axis: int, at_upper: np.ndarray) -> np.ndarray:
        """Whether that end of the box is a valid value, and not a stand-in for infinity."""
        domain = self.model.domains[self.natural[axis]] if axis < len(self.natural) else REAL
        return np.where(at_upper, domain is UNIT, domain.closed)

    def effect_unit(self, parameter: str, sample: np.ndarray) -> Array:
        """A large change in the parameter's linear predictor."""
        if parameter == TREND:
            rough = self.summary.anchor[sample, None], self.summary.spread[sample, None]
            return self.model.trend_unit(*rough)
        moves_values = parameter in ("median", self.model.family.scale)
        in_data_units = moves_values and self.model.family.on_whole_line
        return self.summary.spread[sample, None] if in_data_units else 1.0

    def unit_of(self, axis: int, sample: np.ndarray) -> Array:
        """The change in a linked parameter, or in a slope, for a step of 1 along its axis."""
        if axis < len(self.natural):
            return self.effect_unit("median", sample) if axis == self.anchor_axis else 1.0
        name, unit = self._slope_units[axis - len(self.natural)]
        return self.effect_unit(name, sample) * unit

    def natural_values(self, sample: np.ndarray, point: Sequence[Array]) -> dict[str, Array]:
        return {
            name: lam_at(point[axis])
            if axis == self.lam_axis
            else self.model.domains[name].from_real(NUMPY, point[axis] * self.unit_of(axis, sample))
            for axis, name in enumerate(self.natural)
        }

    def centre(self, sample: np.ndarray, point: Sequence[Array]) -> dict[str, Array]:
        return self.model.centre(NUMPY, self.natural_values(sample, point))

    def slope_values(self, sample: np.ndarray, point: Sequence[Array]) -> dict[str, Array]:
        along, found = dict(zip(self.names, point, strict=True)), {}
        for name, design in self.model.designs.items():
            for label, row in zip(design.slopes, design.columns.to_slopes, strict=True):
                terms = (weight * along[k] for k, weight in zip(design.slopes, row, strict=True))
                found[label] = sum(terms) * self.effect_unit(name, sample)
        return found

    @quietly
    def reported(self, sample: np.ndarray, point: Sequence[Array]) -> dict[str, np.ndarray]:
        report = self.model.reported(
            NUMPY, self.centre(sample, point), self.slope_values(sample, point)
        )
        return dict(zip(report, np.broadcast_arrays(*report.values()), strict=True))

    def reported_at(self, sample: np.ndarray, z: np.ndarray) -> dict[str, np.ndarray]:
        """The reported parameters of the points in the rows of `z`."""
        return {name: value[:, 0] for name, value in self.reported(sample, as_point(z)).items()}

    @quietly
    def locate(self, values: Mapping[str, np.ndarray]) -> np.ndarray:
        """The coordinates of each sample's `values`, for a family with no stand-in."""
        median = self.model.curve(values).lifetime.quantile(
            constant_probability(self.model.anchor_share)
        )
        z = self.start.copy()
        z[:, self.lam_axis], z[:, self.anchor_axis] = lam_coordinate(values["lam"]), np.log(median)
        return np.clip(z, self.lower, self.upper)
