"""The JAX forms of zbayes's own operations. Imported when a graph compiles for JAX."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax.scipy import special
from pytensor.link.jax.dispatch import jax_funcify
from pytensor.scalar.loop import ScalarLoop

from zbayes.distributions.scalar_ops import Frozen, NdtriExp

_LOG_TWO_PI = math.log(2 * math.pi)


@jax_funcify.register(Frozen)
def _frozen(op: Frozen, **kwargs: Any) -> Callable[..., Any]:
    return jax.lax.stop_gradient


@jax_funcify.register(NdtriExp)
def _ndtri_exp(op: NdtriExp, **kwargs: Any) -> Callable[..., Any]:
    def ndtri_exp(log_p: Any) -> Any:
        deep = log_p < -600
        target = jnp.where(deep, log_p, -600.0)
        score = -jnp.sqrt(-2 * target - jnp.log(-2 * target) - _LOG_TWO_PI)
        for _ in range(3):
            score = score + (special.log_ndtr(score) - target) / (score + 1 / score)
        shallow = special.ndtri(jnp.exp(jnp.where(deep, -1.0, log_p)))
        return jnp.where(deep, jnp.where(log_p > -jnp.inf, score, log_p), shallow)

    return ndtri_exp


def _scalar_loop(op: ScalarLoop, node: Any, **kwargs: Any) -> Callable[..., Any]:
    step = jax_funcify(op.fgraph)
    dtypes = [output.dtype for output in node.outputs]
    carried = len(dtypes) - op.is_while

    def loop(most: Any, *inputs: Any) -> Any:
        def typed(values: Any) -> list[Any]:
            return [jnp.asarray(value, dtype) for value, dtype in zip(values, dtypes, strict=False)]

        def unfinished(carry: Any) -> Any:
            count, state = carry
            return (count < most) & ~state[-1] if op.is_while else count < most

        def advance(carry: Any) -> Any:
            count, state = carry
            return count + 1, typed(step(*state[:carried], *inputs[carried:]))

        state = jax.lax.while_loop(unfinished, advance, (0, typed([*inputs[:carried], False])))[1]
        return tuple(state) if len(state) > 1 else state[0]

    signature = f"{','.join(['()'] * len(node.inputs))}->{','.join(['()'] * len(dtypes))}"
    return jnp.vectorize(loop, signature=signature)


if ScalarLoop not in jax_funcify.registry:
    jax_funcify.register(ScalarLoop)(_scalar_loop)
