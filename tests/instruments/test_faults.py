from dataclasses import replace

import pytest

from rpmi.instruments.emulator.cable import Fault
from rpmi.instruments.emulator.server import UnpluggedError
from rpmi.instruments.link import Patience
from rpmi.instruments.link_reports import LinkChange
from rpmi.instruments.meter import NotTakenError
from rpmi.instruments.traffic import Traffic
from rpmi.records import Aim, Kind
from tests.support import meter_on, posix_only

AIMS = (Aim(Kind.H_SUN), Aim(Kind.L_TARGET, "grass"))


def values(meter, aim):
    return [reading.indication for reading in meter.observe(aim).readings]


def name_port(cable, link):
    """The name goes with the plug: left behind, it would lead to the next pty of that number."""
    exchange = cable.exchange

    def exchange_or_vanish(received):
        try:
            return exchange(received)
        except UnpluggedError:
            link.unlink()
            raise

    link.symlink_to(cable.port)
    cable.exchange = exchange_or_vanish


@pytest.mark.parametrize("fault", Fault)
@pytest.mark.parametrize("pty", [False, True])
def test_no_fault_at_any_point_changes_a_value(emulator, fault, pty, tmp_path):
    link, said = tmp_path / "port", []
    cable = emulator(pty=pty, outage_s=0.1, replugged=link.symlink_to if pty else len)
    if pty:
        name_port(cable, link)
    with meter_on(str(link) if pty else cable.port, report=said.append) as meter:
        clean = [values(meter, aim) for aim in AIMS]
        for turn, delay in enumerate((2, 4, 6, 9, 14, 31) if pty else (7, 13)):
            cable.planned[cable.requests + delay] = fault
            assert values(meter, AIMS[turn % 2]) == pytest.approx(clean[turn % 2], rel=2e-4)
            assert not cable.planned
    kinds = {Fault.RESET: LinkChange.RESTARTED, Fault.UNPLUG: LinkChange.RESTORED}
    if fault not in (Fault.DOUBLE, Fault.BANNER):
        assert kinds.get(fault, LinkChange.POOR) in [report.kind for report in said]


def test_all_faults_at_once(emulator):
    cable = emulator(outage_s=0.05)
    with meter_on(cable.port) as meter:
        clean = values(meter, AIMS[0])
        cable.rates = {fault: fault.usual_rate for fault in Fault}
        assert [values(meter, AIMS[0]) for _ in range(6)] == [clean] * 6


@posix_only
def test_an_adapter_returns_under_another_name(emulator, tmp_path):
    cable = emulator(pty=True, replugged=(tmp_path / "ttyUSB1").symlink_to)
    name_port(cable, tmp_path / "ttyUSB0")
    with meter_on(str(tmp_path / "ttyUSB*")) as meter:
        clean = values(meter, AIMS[0])
        cable.planned[cable.requests + 20] = Fault.UNPLUG
        assert values(meter, AIMS[0]) == clean
        assert meter.connection.port_name.endswith("ttyUSB1")


def test_another_unit_on_the_same_cable_is_refused(emulator):
    cable, said = emulator(), []
    with meter_on(cable.port, Patience(0.2, 0.6, 0.5), report=said.append) as meter:
        ours = cable.unit.settings
        cable.unit.settings = replace(ours, serial_number="OTHER")
        with pytest.raises(NotTakenError, match=r"OTHER.*this session is on"):
            meter.observe(AIMS[0])
        cable.unit.settings = ours
        assert len(values(meter, AIMS[0])) == 4
    assert said[0].kind is LinkChange.LOST


def test_a_long_silence_ends_in_an_error(emulator):
    cable = emulator(outage_s=60)
    with meter_on(cable.port, Patience(0.05, 0.3, 0.1)) as meter:
        cable.planned[cable.requests + 10] = Fault.SILENCE
        with pytest.raises(NotTakenError, match="no answer"):
            meter.observe(AIMS[0])


def test_the_raw_traffic_is_kept_within_a_limit(emulator, tmp_path):
    cable, path = emulator(), tmp_path / "traffic.log"
    cable.planned[2] = Fault.BANNER
    with meter_on(cable.port, traffic=Traffic(path, size_limit=5000)) as meter:
        assert "bootloader" in path.read_text()
        values(meter, AIMS[0])
    assert path.stat().st_size <= 5000 < path.with_name("traffic.log.1").stat().st_size < 5200
