"""The session's report."""

import sys
from pathlib import Path

import pytest

from rpmi.core import retrieve
from tests.support import EXAMPLE


@pytest.fixture
def retrievals():
    """Gains an entry each time that the core's retrieval runs, whoever calls it."""
    calls = []

    def note_call(frame, event, _):
        if event == "call" and frame.f_code is retrieve.__code__:
            calls.append(frame.f_back.f_code.co_name)

    earlier = sys.getprofile()
    sys.setprofile(note_call)
    yield calls
    sys.setprofile(earlier)


def test_a_report_runs_the_retrieval_once_for_each_overpass(rpmi, retrievals):
    rpmi("import", EXAMPLE)
    retrievals.clear()
    rpmi("report", "-o", "day.html")
    assert len(retrievals) == Path("day.html").read_text("utf-8").count("Atmosphere at") == 1

    rpmi("overpass", "add", "10:05Z", "--name", "second")
    retrievals.clear()
    rpmi("report", "-o", "day.html")
    assert len(retrievals) == Path("day.html").read_text("utf-8").count("Atmosphere at") == 2
