"""A formula gives the columns that it says, or is refused."""

import itertools

import numpy as np
import pandas as pd
import pymc as pm
import pytest
from formulae.transforms import TRANSFORMS
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from pytest import approx

import zbayes as zb
from zbayes.likelihood.design import Columns, Design
from zbayes.likelihood.formula import Unchecked, describe

TABLE = pd.DataFrame(
    np.random.default_rng(1).uniform(0.5, 2, (30, 4)), columns=["x", "z", "yield", "Treatment"]
).assign(
    g=list("abc") * 10, year=range(1990, 2020), e=list("uv") * 15, site=np.repeat(list("pqrst"), 6)
)
X, Z = TABLE["x"], TABLE["z"]
A, B, C = (TABLE["g"] == level for level in "abc")
V = TABLE["e"] == "v"


def design(formula):
    return Design("median", formula, TABLE, np.ones(len(TABLE)))


def matrix(formula):
    columns = design(formula).columns
    return columns.centred + columns.centre


ARITHMETIC = st.recursive(
    st.sampled_from(["x", "z", "2", "0.5", "(x > 1)"]),
    lambda inner: st.one_of(
        st.builds("{} {} {}".format, inner, st.sampled_from(["+", "-", "*", "/", "**"]), inner),
        st.builds("({})".format, inner),
        st.builds("-{}".format, inner),
        st.builds("sin({} + z)".format, inner),
    ),
    max_leaves=6,
)


def by_hand(text):
    names = {"x": TABLE["x"].to_numpy(), "z": TABLE["z"].to_numpy(), "sin": np.sin}
    return eval(text.replace("(x > 1)", "(1.0 * (x > 1))"), names)


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(ARITHMETIC, min_size=1, max_size=3), st.sampled_from(["I({})", "{{{}}}"]))
def test_arithmetic_is_pythons_and_no_term_is_lost(texts, wrapper):
    texts = [f"z + {text}" for text in texts]
    with np.errstate(all="ignore"):
        try:
            expected = np.array([by_hand(text) for text in texts]).T
        except (ZeroDivisionError, OverflowError):
            assume(False)
    assume(expected.dtype == float and np.all(np.abs(expected) < 1e6))
    formula = "~ " + " + ".join(map(wrapper.format, texts))
    columns = Columns(describe(formula).common, TABLE, formula)
    found = columns.centred + columns.centre
    close = np.isclose(found[:, :, None], expected[:, None], atol=1e-8).all(axis=0)
    assert close.any(axis=0).all() and close.any(axis=1).all()
    assert len(set(columns.labels)) == len(columns.labels)


def test_terms_against_columns_built_by_hand():
    x, z, a, b, c, v = X, Z, A, B, C, V
    for formula, columns in {
        "~ x * z": [x, z, x * z],
        "~ (x + z)**2": [x, z, x * z],
        "~ g + g:x": [b, c, x * ~(b | c), x * b, x * c],
        "~ g/x": [b, c, x * a, x * b, x * c],
        "~ g/e": [b, c, a & v, b & v, c & v],
        "~ g:e + g": [b, c, a & v, b & v, c & v],
        "~ x*z - z:x": [x, z],
        "~ x:z + z:x": [x * z],
        "~ (x + z) * (z + x)": [x, z, x * z],
        "~ yield + log(Treatment)": [TABLE["yield"], np.log(TABLE["Treatment"])],
        "~ C(g, Treatment)": [b, c],
        "~ x + I(x**2) + (1|year)": [x, x**2],
    }.items():
        assert matrix(formula) == approx(np.array(columns, float).T), formula


def combined(left, operator, right):
    """The text of two sides joined, and its terms by Wilkinson and Rogers's rules."""
    (first, a), (second, b) = left, right
    products, nested = {p | q for p in a for q in b}, {q.union(*a) for q in b}
    terms = {"+": a | b, ":": products, "*": a | b | products, "/": a | nested}[operator]
    return f"({first} {operator} {second})", terms


SIDES = st.recursive(
    st.sampled_from("xzge").map(lambda name: (name, {frozenset(name)})),
    lambda inner: st.builds(combined, inner, st.sampled_from("+:*/"), inner),
    max_leaves=4,
)


@settings(max_examples=200, derandomize=True, deadline=None)
@given(SIDES)
def test_the_operators_span_what_their_terms_do(side):
    text, terms = side
    columns = {"x": [X], "z": [Z], "g": [A, B, C], "e": [V, ~V]}
    cells = [cell for term in terms for cell in itertools.product(*map(columns.get, term))]
    expected = np.array([np.ones(30), *(np.prod(cell, axis=0) for cell in cells)]).T
    try:
        found = np.c_[np.ones(30), matrix(text)]
    except ValueError as error:
        assume("raise to a power" not in str(error))
        # formulae does not see z:x in g:x:z, and the surplus column is refused.
        assume(not ("Collinear" in str(error) and frozenset("xz") in terms))
        raise
    ranks = {np.linalg.matrix_rank(one) for one in (found, expected, np.c_[found, expected])}
    assert ranks == {found.shape[1]}


def centred(columns):
    return {name: column - column.mean() for name, column in columns.items()}


CONTRASTS, LEVELS = {"g[b]": B, "g[c]": C}, {"g[a]": A, "g[b]": B, "g[c]": C}
CROSSED = CONTRASTS | {"e[v]": V, "g[b]:e[v]": B & V, "g[c]:e[v]": C & V}


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("(x | site)", {"1": 1} | centred({"x": X})),
        ("(1 | site) + (0 + x | site)", {"1": 1} | centred({"x": X})),
        ("(g | site)", {"1": 1} | centred(CONTRASTS)),
        ("(g*e | site)", {"1": 1} | centred(CROSSED)),
        (
            "(x + g + x:g | site)",
            {"1": 1} | centred({"x": X} | CONTRASTS | {"x:g[b]": X * B, "x:g[c]": X * C}),
        ),
        ("(0 + x | site)", centred({"x": X})),
        ("(x - 1 | site)", centred({"x": X})),
        ("(0 + center(x) | site)", centred({"center(x)": X})),
        ("g + (0 + g | site)", LEVELS),
        ("(g | site) - (1 | site)", LEVELS),
        ("(0 + g + e | site)", LEVELS | {"e[v]": V}),
        ("(0 + g | site) + (0 + e | site)", LEVELS | {"e[u]": ~V, "e[v]": V}),
        ("(1 | site) + (0 + g | site)", {"1": 1} | LEVELS),
        (Unchecked("(0 + g | site)"), centred(CONTRASTS)),
        (Unchecked("(0 + x | site)"), centred({"x": X})),
    ],
)
def test_group_effects_against_columns_built_by_hand(formula, expected):
    groups = design(formula).groups
    assert [group.name for group in groups] == [f"median:{name}|site" for name in expected]
    for group, column in zip(groups, expected.values(), strict=True):
        column = np.broadcast_to(column, 30).astype(float)
        assert group.multiplier(TABLE[:4]) * np.ones(4) == approx(column[:4])
        assert group.scale == approx(np.sqrt(np.mean(column**2)))


def test_nested_groups():
    assert [group.factor for group in design("(1 | site/e)").groups] == [("site",), ("e", "site")]


def test_the_first_category_can_vary_between_groups_alone():
    table = pd.concat([TABLE] * 8, ignore_index=True)
    logs = (table["g"] == "a") * table["site"].map(dict(zip("pqrst", range(-2, 3), strict=True)))
    data = zb.Data(np.exp(np.random.default_rng(1).normal(logs, 0.5)), covariates=table)
    formulas = {"median": "~ (0 + g | site)"}
    fit = zb.fit(data, "lognormal", formulas=formulas, draws=200, tune=200, chains=1, seed=1)
    found = fit.quantile(0.5, at={"g": list("aabb"), "site": list("ptpt")})["estimate"]
    assert np.log(found.to_numpy()) == approx([-2, 2, 0, 0], abs=0.35)


def test_a_name_keeps_its_parentheses():
    names = design("~ I((x+z)**2) + I(x+z**2)").slopes
    assert names == ["median:I((x + z) ** 2)", "median:I(x + z ** 2)"]


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("~ x + x**2 + (1|year)", "raise to a power"),
        ("~ log(x)**2", "raise to a power"),
        ("~ x + x:x", "raise to a power"),
        ("~ (1 | I(year > 2005))", "cannot name groups"),
        ("~ log(x, z)", "one argument"),
        ("~ I(1 < x < 1.5)", "chains comparisons"),
        ("~ x, z", "is not a term"),
        ("~ x + e, z", "is not a term"),
        ("~ x > 1", "is not a term"),
        ("~ x % z", "is not a term"),
        ("~ x + 2", "is not a term"),
        ("~ x + 1e3", "out of place"),
        ("~ g[a]", "has a subscript"),
        ("~ I(x * z['a'])", "has a subscript"),
        ("~ (1 | g[a])", "cannot name groups"),
        ("~ bs(x, df=4, df=5)", "an argument twice"),
        ("~ x - z", "not among those before it"),
        ("~ (x + z)**x", "a whole number"),
        ("~ x * (1 | g)", "takes columns"),
        ("~ x + 1 | g", "needs parentheses"),
        ("~ (0 | g)", "needs 1 or columns"),
        ("~ x - 1", "no intercept"),
        ("~ x + Intercept", "Rename that column"),
        ("~ (1 | g) + (1 | C(g))", "twice"),
        ("~ (0 + I(x > 5) | g)", "never varies"),
    ],
)
def test_what_would_fit_another_model_is_refused(formula, message):
    with pytest.raises(ValueError, match=message):
        design(formula)


def test_cubic_splines_say_what_they_need(monkeypatch):
    monkeypatch.delitem(TRANSFORMS, "cr", raising=False)
    with pytest.raises(ValueError, match=r"formulae 0\.8"):
        design("~ cr(x, df=3)")


def test_a_fit_saved_with_the_first_reading_keeps_its_model(tmp_path):
    data, at = zb.Data(TABLE["yield"], covariates=TABLE), {"x": [1.5], "z": [1.0]}
    formulas = {"median": Unchecked("~ I((x + z)**2) + I(-x**2)")}
    fit = zb.fit(data, "lognormal", formulas=formulas, draws=100, seed=1)
    fit.save(tmp_path / "fit.nc")
    assert "median:I(x + z ** 2)" in fit.params
    assert zb.load(tmp_path / "fit.nc").quantile(0.5, at=at).equals(fit.quantile(0.5, at=at))


def test_the_first_reading_keeps_its_terms():
    assert design(Unchecked("~ x, z")).slopes == ["median:x"]
    assert design(Unchecked("~ x*z - z:x")).slopes == ["median:x", "median:z", "median:x:z"]


def test_a_polars_frame_keeps_its_names():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(TABLE.to_dict("list"))
    answers = [
        zb.estimate(zb.Data(TABLE["yield"], covariates=t), "lognormal", formulas={"mu": "~ x + g"})
        .quantile(0.5, at=t[:2])
        .to_numpy()
        for t in (frame, TABLE)
    ]
    assert answers[0] == approx(answers[1])


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("poly(x, 2)", "poly(log(z), 2)"),
        ("bs(x, df=4)", "bs(z + 1, df=4)"),
        ("scale(x)", "scale(z * year)"),
        ("center(x)", "center(sqrt(z))"),
        ("C(g, Treatment('b'))", "C(x > 1)"),
    ],
)
def test_two_calls_of_one_function_give_the_columns_of_each(first, second):
    both, apart = design(f"{first} + {second}"), [design(first), design(second)]
    assert both.slopes == apart[0].slopes + apart[1].slopes
    assert not any("zbayes" in name for name in both.slopes)
    expected = np.hstack([one.columns.centred for one in apart])
    assert both.columns.centred == approx(expected)
    assert both.columns.centred_at(TABLE[:4]) == approx(expected[:4])


def test_a_prior_under_the_first_releases_name_still_finds_its_term():
    data = zb.Data(TABLE["x"], covariates=TABLE[["year"]])
    old, prior = "median:I(year - 2000 _ 10)", pm.Normal.dist(1, 0.001)
    fit = zb.fit(
        data, "weibull", {old: prior}, formulas={"median": "I((year - 2000) / 10)"}, seed=1
    )
    assert fit.params["median:I((year - 2000) _ 10)"] == approx(1, abs=0.01)
