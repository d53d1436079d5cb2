import pytest


@pytest.fixture
def write(tmp_path):
    """Write text or bytes, untranslated, to a file in a fresh folder."""

    def write(content, name="draws.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write
