import numpy as np
import pytest

from zbayes.report._numbers import supported


@pytest.mark.parametrize(
    ("numbers", "words"),
    [
        ((5850.3, 2312.0, 19140.0), "5,900 2,300 19,000"),
        ((1362.329, 1359.09, 1364.876), "1,362.3 1,359.1 1,364.9"),
        ((0.0291, 0.0043, 0.21), "0.029 0.0043 0.21"),
        ((-3.14, -12.5, 0.0), "-3.1 -12.5 0"),
        ((2.9e-8, 2.1e-12, np.inf), "2.9e-08 2.1e-12 inf"),
        ((np.inf, 3876.2, np.inf), "inf 3,900 inf"),
        ((2.0, 2.0, 2.0), "2.0 2.0 2.0"),
    ],
)
def test_an_answer_has_the_digits_that_its_interval_supports(numbers, words):
    found = supported(dict(zip(("estimate", "lower", "upper"), numbers, strict=True)))
    assert " ".join(found.values()) == words
