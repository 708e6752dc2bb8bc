import shutil

import pytest

from tests.sixs_days import read_cases


@pytest.fixture
def landsat(data):
    return data / "landsat"


@pytest.fixture
def tm(landsat, tmp_path):
    """A copy of the 1988 scene that a test may spoil."""
    folder = shutil.copytree(landsat / "tm5_1988", tmp_path / "tm", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    return folder


@pytest.fixture
def air(data):
    cases = read_cases(data / "reference" / "sixs_cases.csv")
    return lambda number: cases[10 * number : 10 * number + 4]
