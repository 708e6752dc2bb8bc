import gzip
import json
import shutil
from pathlib import Path

import pytest

RELEASES = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=RELEASES, ids=lambda folder: folder.name)
def release(request):
    """The folder that make_snapshot.py made of one release."""
    return request.param


@pytest.fixture
def snapshot(release):
    return lambda name: json.loads((release / f"{name}.json").read_text("utf-8"))


@pytest.fixture
def stored_files(release, tmp_path, db):
    """Puts the release's files in the test's folder. Its logbook is the one in use."""
    shutil.copytree(release / "files", tmp_path, dirs_exist_ok=True)
    db.write_bytes(gzip.decompress(Path("logbook.db.gz").read_bytes()))
