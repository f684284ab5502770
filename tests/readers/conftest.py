import pytest


@pytest.fixture
def file(tmp_path):
    """Save text or bytes and return the path."""

    def save(content, name="matrix.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save
