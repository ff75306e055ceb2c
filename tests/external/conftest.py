from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def shared_data():
    """Other people's files, which are kept beside the repository and never in it."""
    folder = Path(__file__).resolve().parents[3] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("../shared/data is absent")
    return folder
