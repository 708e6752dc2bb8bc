from pathlib import Path

import pytest

from rpmi.logbook import Logbook
from rpmi.records import Kind
from tests.support import EXAMPLE, ROOT, by, observation, session_log

PROFILE = (ROOT / "field_sheets" / "example-profile.toml").read_text("utf-8")


def test_merging_is_repeatable_and_brings_later_additions(rpmi, logbook):
    logbook.add_session(session_log(observation(values=(1,)), site="here"))
    with Logbook("other.db") as other:
        theirs = other.add_session(session_log(observation(values=(2,)), site="there"))
        rpmi("merge", "other.db")
        assert "0 new session(s), 0 observation(s) and 0 other" in rpmi("merge", "other.db").stderr
        other.add(theirs.id, [observation(values=(3,))])
    rpmi("import", "other.db")
    rpmi("merge", "logbook.db", "--db", "other.db")
    assert by(rpmi.json("sessions"), "site", "id") == {"here": 1, "there": 2}
    assert by(rpmi.json("sessions", "--db", "other.db"), "site", "id") == {"here": 2, "there": 1}
    assert [row["reading"] for row in rpmi.json("readings")] == [2, 3]


def test_a_sheet_imported_on_both_laptops_is_one_session(rpmi):
    rpmi("import", EXAMPLE)
    rpmi("import", EXAMPLE, "--db", "other.db")
    rpmi("session", "exclude", 1, "--reason", "bird", "--db", "other.db")
    rpmi("merge", "other.db")
    assert len(rpmi.json("sessions")) == 1
    assert rpmi.json("readings")[0]["flags"] == ["excluded"]


def test_instruments_and_panels_of_one_name_keep_their_own_values(rpmi):
    for name, k2, panel in (("logbook.db", "2", 0.5), ("other.db", "3", 0.8)):
        Path("p.toml").write_text(PROFILE.replace("0.98", k2), "utf-8")
        rpmi("instrument", "add", "p.toml", "--db", name)
        rpmi("panel", "add", "white", "--reflectance", f"4={panel}", "--db", name)
        rows = [observation(Kind.L_PANEL, (2,), target="white"), observation(Kind.L_TARGET, (1,))]
        with Logbook(name) as logbook:
            logbook.add_session(
                session_log(observation(values=(1,)), *rows, instrument="roof-photometer")
            )
    said = rpmi("merge", "other.db").stderr
    assert "came in as roof-photometer-" in said
    assert "panel white differently" in said
    for session, k2, panel in ((1, 2, 0.5), (2, 3, 0.8)):
        assert rpmi.json("readings", "--session", session)[0]["value"] == k2
        assert rpmi.json("reflectance", "--session", session)[0]["reflectance"] == pytest.approx(
            panel / 2
        )


def test_one_bad_logbook_merges_nothing(rpmi):
    rpmi("import", EXAMPLE, "--db", "good.db")
    Path("bad.db").write_text("no" * 500)
    assert "bad.db" in rpmi.refuses("merge", "good.db", "bad.db")
    assert rpmi.json("sessions") == []


def test_amendments_that_differ_between_two_copies_are_said(rpmi):
    rpmi("import", EXAMPLE)
    rpmi("backup", "other.db")
    for name, value in (("logbook.db", 4.5), ("other.db", 4.7)):
        rpmi("session", "correct", 1, "--indication", value, "--reason", "slip", "--db", name)
        rpmi("session", "edit", "--water-cm", value, "--db", name)
    said = rpmi("merge", "other.db").stderr
    assert "stands twice" in said
    assert "only one version" in said
