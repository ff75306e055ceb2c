"""What differs between PyMC 5 with PyTensor 2 and PyMC 6 with PyTensor 3."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pytensor
import pytensor.tensor as pt
from pytensor.compile.mode import get_mode
from pytensor.scalar import ScalarOp, float64

_BEFORE_3 = int(pytensor.__version__.split(".")[0]) < 3


def new_rng() -> Any:
    """A shared random generator, which PyMC seeds when it compiles."""
    if _BEFORE_3:
        return pytensor.shared(np.random.default_rng())
    return pt.random.shared_rng(seed=None)


def uniform(rng: Any, size: Any) -> tuple[Any, Any]:
    """The generator's next state, and double-precision draws from [0, 1)."""
    if _BEFORE_3:
        return tuple(pt.random.uniform(size=size, rng=rng, dtype="float64").owner.outputs)
    return pt.random.uniform(size=size, rng=rng, dtype="float64", return_next_rng=True)


def compile_options(given: Mapping[str, Any]) -> dict[str, Any]:
    """From the arguments of ``pm.sample``. PyMC 6's ``backend`` is short for a mode."""
    options, backend = dict(given.get("compile_kwargs") or {}), given.get("backend")
    if backend is not None:
        options.setdefault("mode", get_mode("cvm" if backend == "c" else backend))
    return options


class DifferentiableScalarOp(ScalarOp):
    """A scalar Op on doubles, whose gradient is its `pullback` in either version."""

    output_types_preference = staticmethod(lambda *types: (float64,))  # Until PyTensor 3.3.

    if _BEFORE_3:

        def L_op(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
            return self.pullback(inputs, outputs, grads)
