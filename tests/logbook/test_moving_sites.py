"""An edit that moves a session or a remembered site says so. A degree of latitude is 111.3 km."""

from dataclasses import replace

import pytest

from rpmi.procedure.field_session import FieldSession
from rpmi.records import Place
from tests.support import EXAMPLE, store_the_example

SHEET = EXAMPLE.read_text("utf-8")


@pytest.fixture(autouse=True)
def example(rpmi):
    store_the_example()


def remembered_latitude(rpmi):
    return rpmi.json("site", "list")[0]["latitude"]


def test_an_edit_says_how_far_it_moves_the_session_and_the_site(rpmi):
    said = rpmi("session", "edit", "--latitude", 47.96).stderr
    assert "The session moves by 1.1 km, from 47.9500°N 11.2500°E to 47.9600°N 11.2500°E" in said
    assert "site Example meadow moves by 1.1 km" in said
    assert remembered_latitude(rpmi) == 47.96
    assert "moves" not in rpmi("session", "edit", "--surface", "hay").stderr


def test_naming_another_site_moves_only_the_session(rpmi):
    rpmi("site", "add", "Lake", "--latitude", 48.05, "--longitude", 11.25)
    said = rpmi("session", "edit", "--site", "lake").stderr
    assert "The session moves by 11.1 km" in said
    assert "remembered" not in said


def test_adding_a_known_site_says_how_far_it_moves(rpmi):
    said = rpmi("site", "add", "example meadow", "--latitude", 47.951).stderr
    assert "site Example meadow moves by 111 m" in said


def test_neither_a_sheet_nor_an_edit_of_its_weather_moves_a_remembered_site(rpmi):
    assert "11.1 km from the remembered site" in rpmi.sheet(SHEET.replace("47.95", "48.05")).stderr
    rpmi("session", "edit", "--pressure-hpa", 950, "--cloud", "cirrus")
    assert remembered_latitude(rpmi) == 47.95


def test_an_edit_in_the_field_says_the_same(logbook):
    session = FieldSession(logbook, logbook.read())
    said = session.change_details(replace(session.log.details, latitude=48.95))
    assert ["moves by 111 km" in sentence for sentence in said] == [True, True]


@pytest.mark.parametrize(
    ("here", "there", "degrees"),
    [((0, 179.5), (0, -179.5), 1), ((80, 0), (80, 180), 20), ((45, 10), (-45, -170), 180)],
    ids=["date line", "over the pole", "antipodes"],
)
def test_a_move_is_measured_along_a_great_circle(here, there, degrees):
    assert Place(*here).distance_km(Place(*there)) == pytest.approx(degrees * 111.32)
