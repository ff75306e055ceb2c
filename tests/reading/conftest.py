import warnings

import pytest

import zbayes as zb


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


@pytest.fixture
def read(saved):
    """Read text, which must give exactly the one warning that `warns` is part of, or none."""

    def read_content(content, *args, warns=None, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            data = zb.read(saved(content), *args, **options)
        messages = [str(warning.message) for warning in caught]
        if warns is None:
            assert messages == []
        else:
            assert [warning.category for warning in caught] == [zb.FitWarning]
            assert warns in messages[0]
            assert warns in " ".join(data.notes)
        return data

    return read_content


@pytest.fixture
def refusal(saved):
    """The message with which text is refused."""

    def refuse(content, *args, **options):
        with pytest.raises(ValueError) as caught:
            zb.read(saved(content), *args, **options)
        assert str(caught.value).isprintable()
        return str(caught.value)

    return refuse
