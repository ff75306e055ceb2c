"""An elementwise iteration as one operation, in which each element stops when it has settled."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import Any

import numpy as np
import pytensor.scalar as ps
import pytensor.tensor as pt
from pytensor.compile import optdb
from pytensor.graph.basic import Apply, Constant, Variable
from pytensor.graph.op import Op
from pytensor.graph.rewriting.basic import in2out, node_rewriter
from pytensor.scalar.loop import ScalarLoop
from pytensor.tensor.elemwise import DimShuffle, Elemwise
from scipy import special

from zbayes.distributions.scalar_ops import frozen
from zbayes.families.namespace import NUMPY, SETTLED, Array, Formula, quietly


def _on_arrays(op: Any, arguments: Sequence[Array]) -> Array:
    if getattr(op, "nfunc_spec", None) is None:
        return np.vectorize(op.impl)(*arguments)
    path, arity, _ = op.nfunc_spec
    function = getattr(special if path.startswith("scipy") else np, path.rpartition(".")[2])
    return (
        function(*arguments) if len(arguments) == arity else functools.reduce(function, arguments)
    )


class _Iteration(Op):
    """The final state of a scalar loop, with no gradient.

    Uncompiled, it runs on whole arrays. It becomes an `Elemwise` only late in compilation, because
    PyTensor 3's earlier rewrites stumble over one with several outputs.
    """

    __props__ = ("loop", "most")

    def __init__(self, loop: ScalarLoop, most: int) -> None:
        self.loop, self.most = loop, most

    def lowered(self, *inputs: Variable) -> list[Variable]:
        return Elemwise(self.loop)(self.most, *inputs)[:-1]

    def make_node(self, *inputs: Variable) -> Apply:
        return Apply(self, inputs, [output.type() for output in self.lowered(*inputs)])

    def infer_shape(self, *arguments: Any) -> list[Any]:
        node = arguments[-2]
        return [pt.broadcast_shape(*node.inputs)] * len(node.outputs)

    def connection_pattern(self, node: Apply) -> list[list[bool]]:
        return [[False] * len(node.outputs) for _ in node.inputs]

    @quietly
    def perform(self, node: Apply, inputs: Sequence[Array], output_storage: Any) -> None:
        body, carried = self.loop.fgraph, len(node.outputs)
        order = body.toposort()

        def step(*state: Array) -> tuple[Array, ...]:
            known = dict(zip(body.inputs, [*state, *inputs[carried:]], strict=True))
            for inner in order:
                arguments = [v.data if isinstance(v, Constant) else known[v] for v in inner.inputs]
                known[inner.outputs[0]] = _on_arrays(inner.op, arguments)
            return tuple(known[output] for output in body.outputs[:carried])

        state = NUMPY.iterate(step, tuple(inputs[:carried]), self.most)
        shape = np.broadcast_shapes(*(array.shape for array in inputs))
        for cell, value in zip(output_storage, state, strict=True):
            cell[0] = np.broadcast_to(value, shape).copy()


@node_rewriter([_Iteration])
def _lower(fgraph: Any, node: Apply) -> list[Variable]:
    return node.op.lowered(*node.inputs)


optdb.register("zbayes_lower_loops", in2out(_lower), "fast_run", "numba", "jax", position=49.4)


def _as_scalar_graph(
    state: Sequence[Variable], updates: Sequence[Variable]
) -> tuple[list[Variable], list[Variable], dict[Variable, Variable]]:
    """The scalar state, its updates, and a scalar for each tensor that the state does not touch."""
    scalars = {tensor: ps.float64() for tensor in state}
    fixed: dict[Variable, Variable] = {}

    @functools.cache
    def moves(tensor: Variable) -> bool:
        return tensor in state or (
            tensor.owner is not None and any(map(moves, tensor.owner.inputs))
        )

    @functools.cache
    def scalar(tensor: Variable) -> Variable:
        if tensor in scalars:
            return scalars[tensor]
        op = tensor.owner and tensor.owner.op
        if isinstance(op, DimShuffle) and op.is_left_expand_dims:
            return scalar(tensor.owner.inputs[0])
        if moves(tensor):
            return op.scalar_op(*map(scalar, tensor.owner.inputs))
        if isinstance(tensor, Constant) and tensor.ndim == 0 and np.isfinite(tensor.data):
            return ps.constant(tensor.data, dtype=tensor.dtype)
        return fixed.setdefault(tensor, ps.get_scalar_type(tensor.dtype)())

    return list(scalars.values()), [scalar(update) for update in updates], fixed


def iterate(step: Formula, state: tuple[Array, ...], most: int) -> tuple[Array, ...]:
    """`NUMPY.iterate` for an elementwise `step` on tensors. The result has no gradient."""
    slots = [pt.dscalar() for _ in state]
    before, after, fixed = _as_scalar_graph(slots, step(*slots))
    start = [v if isinstance(v, Variable) else pt.constant(v, dtype="float64") for v in state]
    settled = ps.invert(ps.abs(after[0] - before[0]) > SETTLED)
    loop = ScalarLoop(init=before, update=after, constant=list(fixed.values()), until=settled)
    # JAX's own differentiation must not enter the loop either.
    inputs = [frozen(v) if v.dtype == "float64" else v for v in (*start, *fixed)]
    return tuple(_Iteration(loop, most)(*inputs, return_list=True))
