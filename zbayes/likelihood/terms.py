"""What the operators of a formula make of its terms, as in R and lme4.

``formulae``'s own algebra takes ``x:z`` and ``z:x`` for two terms, stops at text that it cannot
read, and lets two terms share a factor that they must code differently.
"""

from __future__ import annotations

from collections.abc import Iterable
from copy import deepcopy
from itertools import combinations
from typing import Any, NamedTuple

_Product = dict[str, Any]
"""``formulae``'s components by name, so that their order is kept but does not count."""


class Varying(NamedTuple):
    """Terms whose coefficients differ between groups. With no terms, the intercept does."""

    factor: Any
    terms: list[Any]
    beside_intercept: bool
    """Whether categories are contrasts with the first, and not a column each."""


class Terms(NamedTuple):
    intercept: bool
    common: list[Any]
    varying: list[Varying]


class _Term(NamedTuple):
    product: _Product
    factor: _Product
    """Empty unless the term varies between groups."""
    bar: int | None = None
    """Tells apart the ``(0 + ... | g)``, each of which codes its own categories."""

    @property
    def key(self) -> tuple[frozenset[str], frozenset[str]]:
        return frozenset(self.product), frozenset(self.factor)


class _Sum(NamedTuple):
    terms: list[_Term]
    intercept: bool | None = None
    """None where the text does not say."""


def _distinct(terms: Iterable[_Term]) -> list[_Term]:
    first: dict[Any, _Term] = {}
    for term in terms:
        first.setdefault(term.key, term)
    return list(first.values())


def _times(terms: Iterable[_Term]) -> _Term:
    return _Term({name: part for term in terms for name, part in term.product.items()}, {})


def _plain(side: _Sum, operator: str) -> list[_Term]:
    if side.intercept is not None or not side.terms or any(term.factor for term in side.terms):
        raise ValueError(f"'{operator}' takes columns, and not 0, 1 or a group effect.")
    return side.terms


def _added(left: _Sum, right: _Sum) -> _Sum:
    intercept = left.intercept if right.intercept is None else right.intercept
    return _Sum(_distinct(left.terms + right.terms), intercept)


def _without(left: _Sum, right: _Sum) -> _Sum:
    gone = {term.key for term in right.terms}
    if gone and gone.isdisjoint(term.key for term in left.terms):
        raise ValueError(
            "'-' removes a term, and this one is not among those before it. For a difference, "
            "write I(x - z)."
        )
    intercept = left.intercept if right.intercept is None else not right.intercept
    return _Sum([term for term in left.terms if term.key not in gone], intercept)


def _by_group(effects: _Sum, factors: list[_Term], bar: int) -> _Sum:
    products = [term.product for term in effects.terms]
    has_intercept = effects.intercept is not False
    if any(term.factor for term in effects.terms) or not (products or has_intercept):
        raise ValueError("'|' needs 1 or columns to its left, as in (1 | g) or (x | g).")
    products = [{}, *products] if has_intercept else products
    own = None if has_intercept else bar
    return _Sum([_Term(product, by.product, own) for product in products for by in factors])


def _crossed(left: list[_Term], operator: str, right: list[_Term]) -> _Sum:
    outer = [_times(left)] if operator == "/" else left
    alone = {":": [], "*": left + right, "/": left}[operator]
    return _Sum(_distinct(alone + [_times([a, b]) for a in outer for b in right]))


def _raised(terms: list[_Term], power: Any) -> _Sum:
    while hasattr(power, "expression"):
        power = power.expression
    order = getattr(power, "value", None)
    if not isinstance(order, int) or order < 1:
        raise ValueError("'**' takes a whole number, the highest order of interaction.")
    sizes = range(1, min(order, len(terms)) + 1)
    return _Sum(_distinct(_times(some) for size in sizes for some in combinations(terms, size)))


def _operated(node: Any) -> _Sum:
    operator, left = node.operator.lexeme, _expanded(node.left)
    if operator == "**":
        return _raised(_plain(left, operator), node.right)
    right = _expanded(node.right)
    if operator in ("+", "-"):
        return _added(left, right) if operator == "+" else _without(left, right)
    if operator == "|":
        return _by_group(left, _plain(right, operator), id(node))
    return _crossed(_plain(left, operator), operator, _plain(right, operator))


def _expanded(node: Any) -> _Sum:
    from formulae import expr
    from formulae.resolver import Resolver

    if isinstance(node, expr.Grouping):
        return _expanded(node.expression)
    if isinstance(node, expr.Binary):
        return _operated(node)
    if isinstance(node, expr.Unary):
        inner = _expanded(node.right)
        return inner if node.operator.lexeme == "+" else _without(_Sum([]), inner)
    if isinstance(node, expr.Literal) and not isinstance(node.value, str):
        if node.value not in (0, 1):
            raise ValueError(f"{node.value} is not a term. Put arithmetic inside I(...).")
        return _Sum([], bool(node.value))
    [component] = Resolver(node).resolve().components
    return _Sum([_Term({component.name: component}, {})])


def _parts_first(terms: list[_Term]) -> list[_Term]:
    """An interaction is coded for what the terms before it leave, so its parts must lead."""
    ordered: list[_Term] = []
    for term in terms:
        part, factor = term.key
        wholes = (i for i, one in enumerate(ordered) if part < one.key[0] and factor == one.key[1])
        ordered.insert(next(wholes, len(ordered)), term)
    return ordered


def _built(product: _Product) -> Any:
    from formulae.terms import Term

    return Term(*deepcopy(list(product.values())))


def expand(text: str) -> Terms:
    """The terms of a right-hand side."""
    from formulae.parser import Parser
    from formulae.scanner import Scanner

    parser = Parser(Scanner(text).scan(add_intercept=False))
    tree = parser.parse()
    if not parser.at_end():
        raise ValueError(f"{parser.peek().lexeme!r} is out of place.")
    if hasattr(tree, "operator") and tree.operator.lexeme == "|":
        raise ValueError("a group effect needs parentheses, as in x + (1 | g).")
    found = _expanded(tree)
    terms = _parts_first(found.terms)
    if any("Intercept" in term.product for term in terms):
        raise ValueError("the name Intercept is taken. Rename that column.")
    varying: dict[Any, Varying] = {}
    keys = {term.key for term in terms}
    for term in (term for term in terms if term.factor):
        factor = term.key[1]
        beside = term.bar is None and (frozenset(), factor) in keys
        block = Varying(_built(term.factor), [], beside)
        block = varying.setdefault((factor, bool(term.product), term.bar), block)
        if term.product:
            block.terms.append(_built(term.product))
    common = [_built(term.product) for term in terms if not term.factor]
    return Terms(found.intercept is not False, common, list(varying.values()))


def expand_unchecked(text: str) -> Terms:
    """As ``formulae`` alone reads it, with every varying term coded apart and centred."""
    from formulae import model_description
    from formulae.terms import Intercept

    model = model_description(text)
    common = [term for term in model.common_terms if not isinstance(term, Intercept)]
    varying = [
        Varying(term.factor, [] if isinstance(term.expr, Intercept) else [term.expr], True)
        for term in model.group_terms
    ]
    return Terms(len(common) < len(model.common_terms), common, varying)
