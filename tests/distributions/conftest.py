import pytensor
import pytest


@pytest.fixture(autouse=True)
def uncompiled(request):
    """Compiling dominates the time, so only tests that ask for `compiled` do it."""
    if "compiled" in request.fixturenames:
        yield
        return
    with pytensor.config.change_flags(mode="FAST_COMPILE", cxx=""):
        yield


@pytest.fixture
def compiled():
    """Leaves PyTensor's default backend in place."""
