"""Elementwise operations that PyTensor lacks, or has with too few digits in the tails."""

from __future__ import annotations

import importlib
import math
from collections.abc import Sequence
from typing import Any

import pytensor.scalar as ps
from pytensor.compile import optdb
from pytensor.gradient import DisconnectedType
from pytensor.graph.rewriting.basic import graph_rewriter
from pytensor.tensor.elemwise import Elemwise
from scipy import special

from zbayes._compat.graphs import DifferentiableScalarOp


class _DoubleOp(DifferentiableScalarOp):
    """A function of doubles. Numba and JAX find theirs through `nfunc_spec`."""

    nfunc_spec: tuple[str, int, int]

    def c_code_cache_version(self) -> tuple[int, ...]:
        return (1,)


class Frozen(_DoubleOp):
    """The identity, with no gradient. PyMC 5 rewrites `disconnected_grad` away too early."""

    nfunc_spec = ("positive", 1, 1)

    def impl(self, value: float) -> float:
        return value

    def c_code(self, node: Any, name: str, inputs: Any, outputs: Any, sub: Any) -> str:
        return f"{outputs[0]} = {inputs[0]};"

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[False]]

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
        return [DisconnectedType()()]


class Select(DifferentiableScalarOp, ps.Switch):
    """A switch that PyTensor's rewrites pass by.

    They would copy it into every product of a gradient, which doubles the time to compile.
    """

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
        condition, zero = inputs[0], ps.constant(0.0, dtype="float64")
        return [
            DisconnectedType()(),
            self(condition, grads[0], zero),
            self(condition, zero, grads[0]),
        ]

    def connection_pattern(self, node: Any) -> list[list[bool]]:
        return [[False], [True], [True]]


# Cython exports a function of several types under one numbered name for each.
_FIND_IN_SCIPY = """
#ifndef ZBAYES_FIND_IN_SCIPY
#define ZBAYES_FIND_IN_SCIPY
static void* zbayes_find_in_scipy(const char* name, const char* signature) {
    static const char* prefixes[] = {"", "__pyx_fuse_0", "__pyx_fuse_1"};
    void* found = NULL;
    PyGILState_STATE lock = PyGILState_Ensure();
    PyObject* module = PyImport_ImportModule("scipy.special.cython_special");
    PyObject* table = module ? PyObject_GetAttrString(module, "__pyx_capi__") : NULL;
    for (int i = 0; table && !found && i < 3; i++) {
        char key[64];
        snprintf(key, sizeof key, "%s%s", prefixes[i], name);
        PyObject* capsule = PyDict_GetItemString(table, key);
        if (capsule && PyCapsule_IsValid(capsule, signature))
            found = PyCapsule_GetPointer(capsule, signature);
    }
    Py_XDECREF(table);
    Py_XDECREF(module);
    PyGILState_Release(lock);
    return found;
}
#endif
"""


class _SciPyOp(_DoubleOp):
    """A function of `scipy.special`, which the C backend calls through SciPy's Cython API."""

    @property
    def _function(self) -> str:
        return self.nfunc_spec[0].rpartition(".")[2]

    def impl(self, *inputs: float) -> float:
        return getattr(special, self._function)(*inputs)

    def c_support_code(self, **kwargs: Any) -> str:
        return _FIND_IN_SCIPY

    def c_code(self, node: Any, name: str, inputs: Any, outputs: Any, sub: Any) -> str:
        arguments = "double, " * len(inputs) + "int __pyx_skip_dispatch"
        return f"""{{
            typedef double (*scipy_function)({arguments});
            static scipy_function function =
                (scipy_function) zbayes_find_in_scipy("{self._function}", "double ({arguments})");
            if (!function) {{
                PyErr_SetString(PyExc_ImportError, "SciPy does not export {self._function}");
                {sub["fail"]}
            }}
            {outputs[0]} = function({", ".join(inputs)}, 0);
        }}"""


def _log_mills_ratio(score: Any, log_cdf: Any) -> Any:
    """log(cdf / density) of the standard normal. Far out its two terms would cancel."""
    far = score < -1e3
    asymptote = -ps.log(-ps.switch(far, score, -1.0)) - 1 / ps.sqr(ps.switch(far, score, -1.0))
    return ps.switch(far, asymptote, log_cdf + (score * score + math.log(2 * math.pi)) / 2)


class LogNdtr(_SciPyOp):
    nfunc_spec = ("scipy.special.log_ndtr", 1, 1)

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
        return [grads[0] * ps.exp(-_log_mills_ratio(inputs[0], self(*inputs)))]


class NdtriExp(_SciPyOp):
    nfunc_spec = ("scipy.special.ndtri_exp", 1, 1)

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
        return [grads[0] * ps.exp(_log_mills_ratio(self(*inputs), inputs[0]))]


class _IncompleteGamma(_SciPyOp):
    sign: int

    def pullback(self, inputs: Sequence[Any], outputs: Sequence[Any], grads: Sequence[Any]) -> Any:
        shape, t = inputs
        # The log is nearly straight in the shape, so a central difference keeps eight digits in
        # any tail. PyTensor's own series stops at an absolute tolerance.
        step = Frozen()(1e-4 * ps.switch(shape < 1, shape, ps.sqrt(shape)))
        below, above = (self(shape + side * step, t) for side in (-1, 1))
        alive = (below > 0) & (above > 0)
        log_slope = ps.log(ps.switch(alive, above, 1.0) / ps.switch(alive, below, 1.0)) / (2 * step)
        density = ps.exp((shape - 1) * ps.log(t) - t - ps.gammaln(shape))
        return [grads[0] * self(shape, t) * log_slope, grads[0] * self.sign * density]


class GammaInc(_IncompleteGamma):
    nfunc_spec = ("scipy.special.gammainc", 2, 1)
    sign = 1


class GammaIncC(_IncompleteGamma):
    nfunc_spec = ("scipy.special.gammaincc", 2, 1)
    sign = -1


frozen = Elemwise(Frozen())
select = Elemwise(Select())
log_ndtr = Elemwise(LogNdtr())
ndtri_exp = Elemwise(NdtriExp())
gammainc = Elemwise(GammaInc())
gammaincc = Elemwise(GammaIncC())


@graph_rewriter
def _load_jax_forms(fgraph: Any) -> None:
    """Changes no graph: it puts off importing JAX until something compiles for it."""
    importlib.import_module("zbayes.distributions.jax_forms")


optdb.register("zbayes_load_jax_forms", _load_jax_forms, "jax", position=0)
