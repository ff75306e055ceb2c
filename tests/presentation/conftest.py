import warnings

import matplotlib
import pytest
from matplotlib.figure import Figure

import zbayes as zb

matplotlib.use("agg")


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="session")
def rain_analysis():
    rain = zb.datasets.load("sao_carlos_rain")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", zb.FitWarning)
        return zb.analyze(rain, [10, 500], families=["eep", "exponential"], seed=1)
