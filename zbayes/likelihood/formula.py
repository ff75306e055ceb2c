"""A formula's text: its checks, and the columns that it reads.

``formulae`` drops some terms without a word, orders arithmetic unlike Python, and names a term
without its parentheses. So the text is first read by Python's parser, which never runs it.
"""

from __future__ import annotations

import ast
import re
import zlib
from collections.abc import Iterator, Sequence
from types import SimpleNamespace
from typing import Any

import numpy as np

from zbayes.likelihood.terms import Terms, expand, expand_unchecked

_MATHS = {
    name: getattr(np, name)
    for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "sin", "cos", "abs")
}
_ENCODINGS = {"Treatment", "Sum"}
_BUILT_IN = {"C", "I", "T", "S", "bs", "cr", "cc", "poly", "center", "scale", "standardize"}
_ONE_ARGUMENT = {"I", *_MATHS, *(f"np.{name}" for name in _MATHS)}
_GROUPED = "zbayes_grouped"
"""A function that stands in for parentheses, which a term's name then keeps."""
# A formula may come from a saved file, so it can call these and nothing else.
_FUNCTIONS = _BUILT_IN | _ENCODINGS | _ONE_ARGUMENT | {_GROUPED}
_BINDING = {ast.Add: 1, ast.Sub: 1, ast.Mult: 2, ast.Div: 2, ast.Pow: 4}
_UNARY = 3
_BETWEEN_TERMS = (*_BINDING, ast.MatMult, ast.BitOr)
_NAME_OR_STRING = re.compile(r"""`[^`]*`|'[^']*'|"[^"]*"|(?<![\w.])[^\W\d][\w.]*""")


class Unchecked(str):
    """A formula saved in format 1. Its draws belong to the model that ``formulae`` alone made."""


def _grouped(value: Any) -> Any:
    """Conditions become numbers, so that adding two of them counts."""
    return value.astype(float) if getattr(value, "dtype", None) == np.bool_ else value


def _untagged(text: str) -> str:
    return re.sub(r"zbayes\d+_", "", text)


class _Namespace(dict[str, Any]):
    def __missing__(self, name: str) -> Any:
        from formulae.transforms import TRANSFORMS

        plain = _untagged(name)
        if plain == name:
            raise KeyError(name)
        return self[plain] if plain in self else TRANSFORMS[plain]


NAMESPACE = _Namespace(_MATHS, np=SimpleNamespace(**_MATHS), I=lambda x: x, **{_GROUPED: _grouped})


def as_written(label: str) -> str:
    """A column's label as the user wrote it."""
    return _untagged(label).replace(_GROUPED, "")


def _binding(node: ast.AST) -> int | None:
    if isinstance(node, ast.BinOp):
        return _BINDING.get(type(node.op), 0)
    return {ast.UnaryOp: _UNARY, ast.Compare: 0}.get(type(node))


def _operands_to_group(node: ast.AST) -> Iterator[ast.expr]:
    """Those that a reader from left to right, who binds signs tightest, would misplace."""
    if isinstance(node, ast.UnaryOp) and _binding(node.operand) not in (None, _UNARY):
        yield node.operand
    if isinstance(node, ast.Compare):
        yield from (one for one in (node.left, *node.comparators) if _binding(one) == 0)
    if isinstance(node, ast.BinOp):
        own, left, right = _binding(node) or 0, _binding(node.left), _binding(node.right)
        if left is not None and left < own + isinstance(node.op, ast.Pow):
            yield node.left
        if right not in (None, _UNARY) and (right or 0) <= own:
            yield node.right


class _Text:
    """The right-hand side of a formula, with Python's tree of it."""

    def __init__(self, terms: str, formula: str) -> None:
        self._text, self._formula = terms.strip(), formula
        # Every position stays put, and a column may bear the name of a Python keyword.
        masked = _NAME_OR_STRING.sub(lambda found: "x" * len(found[0]), self._text)
        try:
            self._tree = ast.parse(re.sub(r"\s", " ", masked).replace(":", "@"), mode="eval").body
        except (SyntaxError, ValueError, RecursionError) as error:
            raise ValueError(f"Cannot parse the formula {formula!r}: {error.args[0]}.") from None
        self._check_terms(self._tree)

    def _of(self, node: ast.expr | ast.keyword) -> str:
        return self._text[node.col_offset : node.end_col_offset]

    def _refuse(self, node: ast.expr, complaint: str) -> None:
        raise ValueError(f"In {self._formula!r}, {self._of(node)} {complaint}")

    def _check_terms(self, node: ast.expr) -> None:
        if isinstance(node, ast.Call | ast.Set):
            self._check_arithmetic(node)
        elif isinstance(node, ast.UnaryOp):
            self._check_terms(node.operand)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, _BETWEEN_TERMS):
            is_sum = isinstance(node.left, ast.BinOp) and isinstance(node.left.op, ast.Add)
            power = isinstance(node.op, ast.Pow) and not is_sum
            product = isinstance(node.op, ast.Mult | ast.MatMult)
            if power or (product and self._of(node.left) == self._of(node.right)):
                self._refuse(node, "would not raise to a power. Write I(x ** 2) for that.")
            if isinstance(node.op, ast.BitOr):
                self._check_factor(node.right)
            self._check_terms(node.left)
            self._check_terms(node.right)
        elif not isinstance(node, ast.Name | ast.Constant):
            self._check_subscript(node)
            self._refuse(node, "is not a term. Join terms with +, and compute inside I(...).")

    def _check_subscript(self, node: ast.AST) -> None:
        if isinstance(node, ast.Subscript):
            self._refuse(node, "has a subscript. For one category, write I(f == 'a').")

    def _check_factor(self, node: ast.expr) -> None:
        if isinstance(node, ast.BinOp):
            self._check_factor(node.left)
            self._check_factor(node.right)
            return
        coded = isinstance(node, ast.Call) and self._of(node.func) in ("C", "T", "S", "I")
        column = node.args[0] if isinstance(node, ast.Call) and coded and node.args else node
        if not isinstance(column, ast.Name):
            self._refuse(node, "cannot name groups. Compute it as a column, and name that.")

    def _check_arithmetic(self, call: ast.expr) -> None:
        for node in ast.walk(call):
            self._check_subscript(node)
            if isinstance(node, ast.Call):
                named = {self._of(one).partition("=")[0].strip() for one in node.keywords}
                if len(named) < len(node.keywords):
                    self._refuse(node, "names an argument twice.")
            if isinstance(node, ast.Compare) and len(node.ops) > 1:
                self._refuse(node, "chains comparisons. Multiply them, as in I((1 < x) * (x < 3)).")
            is_simple = isinstance(node, ast.Call) and self._of(node.func) in _ONE_ARGUMENT
            if isinstance(node, ast.Call) and is_simple and (len(node.args) != 1 or node.keywords):
                self._refuse(node, "must have one argument.")

    def for_formulae(self) -> str:
        calls = [node for node in ast.walk(self._tree) if isinstance(node, ast.Call | ast.Set)]
        inside = {node for call in calls for node in ast.walk(call)}
        pieces = [*self._text, ""]
        for operand in (one for node in inside for one in _operands_to_group(node)):
            assert operand.end_col_offset is not None
            pieces[operand.col_offset] = f"{_GROUPED}({pieces[operand.col_offset]}"
            pieces[operand.end_col_offset - 1] += ")"
        for call in calls:
            # formulae breaks on comparing two calls of one function whose arguments differ in kind.
            arguments: Sequence[ast.expr | ast.keyword] = (
                call.elts if isinstance(call, ast.Set) else (*call.args, *call.keywords)
            )
            own = [ast.dump(one) + re.sub(r"[\s()]", "", self._of(one)) for one in arguments]
            tag = f"zbayes{zlib.crc32(str(own).encode())}_"
            assert call.end_col_offset is not None
            first, last = call.col_offset, call.end_col_offset - 1
            if isinstance(call, ast.Set):
                pieces[first], pieces[last] = (
                    pieces[first][:-1] + f"{tag}I(",
                    ")" + pieces[last][1:],
                )
            elif self._of(call.func) in _ONE_ARGUMENT | _BUILT_IN:
                pieces[first] = pieces[first][:-1] + tag + pieces[first][-1]
        return "".join(pieces)


def describe(formula: Any) -> Terms:
    if not isinstance(formula, str):
        raise ValueError(f"A formula must be text such as '~ year'; got {formula!r}.")
    response, tilde, terms = formula.rpartition("~")
    if tilde and response.strip():
        raise ValueError(f"The formula {formula!r} must have nothing to the left of '~'.")
    if not isinstance(formula, Unchecked):
        terms = _Text(terms, formula).for_formulae()
    try:
        return expand_unchecked(terms) if isinstance(formula, Unchecked) else expand(terms)
    except Exception as error:  # formulae raises several classes of its own
        raise ValueError(f"Cannot parse the formula {formula!r}: {error}") from error


def _check_function(name: str, formula: str) -> None:
    from formulae.transforms import TRANSFORMS

    if name not in _FUNCTIONS:
        raise ValueError(
            f"Unknown function {name!r} in the formula {formula!r}. Compute that column "
            f"yourself, or use one of: {', '.join(sorted(_BUILT_IN | set(_MATHS)))}."
        )
    if name in ("cr", "cc") and name not in TRANSFORMS:
        raise ValueError(
            f"{name}() needs formulae 0.8 or later, which Bambi's pin excludes. Use bs(), or "
            "upgrade formulae."
        )


def names_in(node: Any, formula: str) -> set[str]:
    """The columns that a piece of a formula reads. Refuses functions that are not known."""
    if hasattr(node, "components"):
        children = node.components
    elif hasattr(node, "call"):
        children = [node.call]
    elif hasattr(node, "args"):
        children = [*node.args, *getattr(node, "kwargs", {}).values()]
        if hasattr(node, "callee"):
            function = _untagged(node.callee)
            _check_function(function, formula)
            if function == "C":  # After its column, these two names are encodings.
                named = (one for one in children[1:] if getattr(one, "name", "") not in _ENCODINGS)
                children = [*children[:1], *named]
    elif type(node).__name__ in ("Variable", "LazyVariable"):
        return {str(node.name)}
    else:
        children = []
    return set().union(*(names_in(child, formula) for child in children))


def columns_used(formula: str) -> set[str]:
    _, common, varying = describe(formula)
    terms = [*common, *(term for block in varying for term in (block.factor, *block.terms))]
    return set().union(*(names_in(term, formula) for term in terms))


def has_groups(formula: str) -> bool:
    return bool(describe(formula).varying)
