"""A folder that a spectrometer's software writes to, followed without a screen."""

import os
import time
from datetime import timedelta
from pathlib import Path

import pytest

from rpmi.core import RpmiError
from rpmi.importing.live_spectra import log_news, note_beginning, spectrometer_session, watch_for
from rpmi.importing.watching import PATIENCE_S, FolderWatch, News, require_folder
from rpmi.procedure.field_session import FieldSession
from rpmi.procedure.spectrometer_agenda import SpectrometerAgenda
from rpmi.procedure.starting import interrupted_session
from rpmi.records import Details, Event, EventKind, Overpass
from rpmi.records.stamps import utc_now
from tests.asd_files import IRRADIANCE, NOON, asd_bytes, write_asd

MINUTE = timedelta(minutes=1)


def sig(percent=30, clock="9:34:48 AM", last_nm=1050):
    """A .sig file of a spectrometer that ends in the near infrared, with no GPS."""
    head = (
        "/*** Spectra Vista SIG Data ***/\ninstrument= HI: 7 (HR-512i)\nunits= Radiance, Radiance\n"
        f"time= 8/6/2015 9:32:30 AM, 8/6/2015 {clock}\ndata= \n"
    )
    rows = (f"{nm}.0  1000.00  {percent}0.00  {percent}.00\n" for nm in range(350, last_nm + 1, 5))
    return (head + "".join(rows)).encode()


class Folder:
    """A watch whose clock runs only when the test waits."""

    def __init__(self, path):
        self.path, self.waited_s = path, 0
        self.watch = FolderWatch(path, clock=lambda: time.time() + self.waited_s)
        self.watch.look()

    def news(self, seconds):
        found = News()
        for _ in range(int(seconds) + 1):
            self.waited_s += 1
            news = self.watch.look()
            found.arrivals += news.arrivals
            found.refusals += news.refusals
        return found

    def after(self, seconds=30):
        """The spectra's files, and the refusals."""
        news = self.news(seconds)
        return [new.path.name for new in news.arrivals], [bad.text for bad in news.refusals]


@pytest.fixture
def path(tmp_path):
    (tmp_path / "spectra").mkdir()
    return tmp_path / "spectra"


@pytest.fixture
def folder(path):
    return Folder(path)


@pytest.fixture
def session(logbook, path):
    return FieldSession(logbook, spectrometer_session(logbook, path, Details()))


@pytest.mark.parametrize("is_preallocated", [False, True])
@pytest.mark.parametrize("whole", [asd_bytes(), sig()], ids=["asd", "sig"])
def test_a_file_that_comes_in_pieces_is_told_once_and_whole(folder, whole, is_preallocated):
    file = folder.path / "slow"
    for share in (0, 0.01, 0.3, 0.6, 0.9):
        cut = int(share * len(whole))
        cut = whole.rfind(b"\n", 0, cut) + 1 if whole.startswith(b"/") else cut
        file.write_bytes(whole[:cut].ljust(len(whole) if is_preallocated else 0, b"\0"))
        assert folder.after(PATIENCE_S / 2) == ([], [])
    file.write_bytes(whole)
    [arrival] = folder.news(30).arrivals
    assert arrival.spectrum.spectrum[-1] == (1050 if whole.startswith(b"/") else 2500, 0.3)
    assert folder.after() == ([], [])


def test_a_file_that_stays_cut_at_a_line_is_named_once_and_logged_when_mended(folder):
    (folder.path / "a.sig").write_bytes(sig(30))
    assert folder.after() == (["a.sig"], [])
    (folder.path / "b.sig").write_bytes(sig(31, last_nm=1045))
    refusal = "b.sig: it is cut off at 1045 nm, where the others go on to 1050."
    assert folder.after() == ([], [refusal])
    assert folder.after() == ([], [])
    (folder.path / "b.sig").write_bytes(sig(31))
    assert folder.after() == (["b.sig"], [])


def test_other_files_are_named_once_and_the_system_s_own_never(folder):
    write_asd(folder.path / "sky.asd", quantity=IRRADIANCE)
    for name in ("notes.txt", "Thumbs.db", ".DS_Store"):
        (folder.path / name).write_text("400 0.1\n500 0.2\n")
    logged, refusals = folder.after()
    notes, sky = sorted(refusals)
    assert not logged and notes == "notes.txt: it is not an ASD, .sig or .sed file."
    assert sky.startswith("sky.asd: ") and "irradiance" in sky
    (folder.path / "notes.txt").write_text("more")
    assert folder.after() == ([], [])


def test_a_locked_file_is_tried_until_it_opens(folder, monkeypatch):
    def locked(*arguments):
        raise PermissionError(13, "used by another process")

    write_asd(folder.path / "a.asd")
    with monkeypatch.context() as windows:
        windows.setattr(Path, "open", locked)
        assert folder.after() == (
            [],
            ["a.asd: it is locked, or cannot be read. rpmi keeps trying."],
        )
    assert folder.after() == (["a.asd"], [])


def test_a_temporary_name_a_new_subfolder_and_a_rewritten_file(folder):
    (folder.path / "plot 2").mkdir()
    temporary = write_asd(folder.path / "plot 2" / "a.tmp")
    assert folder.after(PATIENCE_S / 2) == ([], [])
    file = temporary.rename(temporary.with_suffix(".asd"))
    assert folder.after() == (["a.asd"], [])
    os.utime(write_asd(file, 0.4), (0, time.time() + 5))
    assert [new.spectrum.spectrum[0][1] for new in folder.news(30).arrivals] == [0.4]


def test_earlier_files_stay_earlier_when_renamed_or_when_the_drive_comes_back(path):
    write_asd(path / "old.asd")
    folder = Folder(path)
    assert folder.watch.earlier_count == 1
    away = path.rename(path.with_name("away"))
    assert folder.after() == ([], []) and folder.watch.is_lost
    with pytest.raises(RpmiError, match="There is no folder"):
        require_folder(path)
    (away / "old.asd").rename(away / "older.asd")
    write_asd(away / "new.asd", 0.4)
    away.rename(path)
    assert folder.after() == (["new.asd"], []) and not folder.watch.is_lost


def test_a_resumed_session_gets_what_was_saved_in_between(session, logbook, path, monkeypatch):
    monkeypatch.setattr("rpmi.importing.watching.QUIET_S", 0)
    os.utime(write_asd(path / "yesterday.asd", 0.1), (0, time.time() - 86400))
    watch = watch_for(session, path)
    watch.look()
    assert note_beginning(session, watch).startswith("1 file was there before")
    session.event(EventKind.TARGET_NAMED, "grass")
    write_asd(path / "first.asd", 0.2)
    log_news(session, watch_for(session, path).look())
    write_asd(path / "between.asd", 0.3)

    resumed = FieldSession(logbook, logbook.read(interrupted_session(logbook).session.id))
    logged = log_news(resumed, watch_for(resumed, path).look())
    assert [spectrum.source for spectrum in logged.spectra] == ["between.asd"]
    stored = [(spectrum.source, spectrum.target) for spectrum in logbook.read().spectra]
    assert stored == [("first.asd", "grass"), ("between.asd", "grass")]


def test_files_without_a_zone_get_the_true_time_of_their_arrival(logbook, folder):
    log = spectrometer_session(logbook, folder.path, Details())
    session = FieldSession(logbook, log, lambda: log.session.started + 60 * MINUTE)
    session.record(Event(session.now(), EventKind.CLOCK_OFFSET, value=-120))
    (folder.path / "a.sig").write_bytes(sig(30, "9:34:00 AM"))
    (folder.path / "b.sig").write_bytes(sig(31, "9:44:00 AM"))
    first, second = log_news(session, folder.news(30)).spectra
    assert abs(second.time - (log.session.started + 58 * MINUTE)) < MINUTE
    assert second.time - first.time == 10 * MINUTE


def test_a_slow_file_keeps_the_target_that_it_was_saved_for(session, folder):
    session.record(
        Event(utc_now() - MINUTE, EventKind.TARGET_NAMED, "grass"),
        Event(utc_now() + MINUTE, EventKind.TARGET_NAMED, "soil"),
    )
    write_asd(folder.path / "a.asd")
    write_asd(folder.path / "copy of a.asd")
    logged = log_news(session, folder.news(30))
    assert [spectrum.target for spectrum in logged.spectra] == ["grass"]
    assert "copy of a.asd is logged already, as a.asd." in logged.remarks


def test_a_first_file_that_stalled_for_long_gives_way_to_its_whole(session, folder):
    for last_nm in (900, 1050):
        (folder.path / "a.sig").write_bytes(sig(last_nm=last_nm))
        log_news(session, folder.news(30))
    day = session.review.day
    assert [s.spectrum[-1][0] for s in day.log.spectra if s.key not in day.excluded] == [1050]


def test_the_prompts_around_the_pass_go_as_their_spectra_come(session, folder):
    def prompt(minutes):
        return SpectrometerAgenda(session.review, None, None).next_task(NOON + minutes * MINUTE)

    def save(minutes, reflectance):
        write_asd(folder.path / f"{minutes}.asd", reflectance, time=NOON + minutes * MINUTE)
        log_news(session, folder.news(30))

    assert prompt(-9).title == "Name the first target"
    session.record(Overpass(time=NOON), Event(utc_now(), EventKind.TARGET_NAMED, "grass"))
    steps = [(-4, 1.0, "White ref"), (-1, 0.3, "Target"), (6, 0.99, "Scan panel")]
    for minutes, reflectance, headline in steps:
        assert prompt(minutes).headline == headline
        save(minutes, reflectance)
        assert prompt(minutes).headline == "Measure"


def test_viewspec_s_text_is_logged_unless_its_scan_is_there_too(folder):
    write_asd(folder.path / "sand00001.asd")
    (folder.path / "text").mkdir()
    for scan, value in (("sand00001.asd", 0.3), ("sand00002.asd", 0.4)):
        rows = "".join(f"{nm}\t{value}\n" for nm in range(350, 2501))
        (folder.path / "text" / f"{scan}.txt").write_text(f"Wavelength\t{scan}\n{rows}")
    logged, [refusal] = folder.after()
    assert sorted(logged) == ["sand00001.asd", "sand00002.asd.txt"]
    assert refusal.endswith("sand00001.asd.txt: it is only an export of sand00001.asd.")
