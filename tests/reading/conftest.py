import pytest

import qgc_r as qgc


@pytest.fixture
def read(tmp_path):
    def from_content(content, **options):
        path = tmp_path / "data.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return qgc.read(path, **options)

    return from_content
