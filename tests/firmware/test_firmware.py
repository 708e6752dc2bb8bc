"""The reference firmware, built for the host and for the ATmega328P, against the real driver."""

import os
import random
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from rpmi.instruments import codec
from rpmi.instruments.conformance import check_port
from rpmi.instruments.emulator.cable import Cable, Fault
from rpmi.instruments.emulator.unit import EmulatedUnit, UnitSettings
from rpmi.instruments.link import Patience
from tests.support import ROOT, by, meter_on, posix_only

pytestmark = posix_only


def need(found, what):
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{what} is not installed")


def make(target, compiler, folder, *options):
    need(shutil.which(compiler) and shutil.which("make"), f"{compiler} or make")
    source = ROOT / "firmware_protocol" / "firmware"
    subprocess.run(["make", "-s", "-C", source, target, f"OUT={folder}", *options], check=True)


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    folder = tmp_path_factory.mktemp("host")
    checks = "CFLAGS=-fsanitize=undefined -fsanitize-undefined-trap-on-error"
    make("host", "cc", folder, checks)
    return folder / "rpmi-host"


@contextmanager
def on_a_pty(*command):
    import tty

    near, far = os.openpty()
    tty.setraw(far)
    process = subprocess.Popen(command, stdin=near, stdout=near, stderr=subprocess.DEVNULL)
    try:
        yield os.ttyname(far)
    finally:
        process.kill()
        process.wait()
        os.close(near)
        os.close(far)


def test_firmware_and_emulator_pass_the_same_transcripts(host, emulator, rpmi):
    with on_a_pty(host) as port:
        results = [rpmi("conform", "--port", name).stdout for name in (port, emulator().port)]
    assert results[0].splitlines()[:4] == results[1].splitlines()[:4]
    assert [result.count("pass ") for result in results] == [6, 6]


def test_a_unit_that_doubles_a_reply_fails(emulator, rpmi):
    cable = emulator()
    cable.planned[3] = Fault.DOUBLE
    result = rpmi.run("conform", "--port", cable.port)
    assert result.exit_code == 1
    assert "FAIL  1-identity: line" in result.stdout


def test_the_driver_reads_the_firmwares_lamp(host, rpmi):
    with on_a_pty(host) as port:
        rpmi("record", "--port", port, "--kind", "l_target", "--count", 1)
    readings = rpmi.json("readings")
    lamp = {"4": 5, "5": 10, "6": 15, "7": 20}  # 0.05 n, times a K1 of 100
    assert by(readings, "band", "value") == pytest.approx(lamp, rel=1e-4)
    assert by(readings, "band", "zero")["4"] == pytest.approx(0.004 * 0.1)
    assert [reading["flags"] for reading in readings] == [[]] * 4


def test_firmware_and_emulator_answer_the_same_of_many_spoiled_lines(host):
    dice, stream = random.Random(2), b""
    words = ["BAND", "RANGE", "MODE", "NEXT", "1", "4", "5", "0.03", "0.003", "RAD", "x" * 50]
    for sequence in range(3000):
        frame = codec.Frame(
            ">", sequence, (dice.choice(words[:5]), *dice.sample(words, dice.randrange(3)))
        )
        line = bytearray(codec.encode(frame))
        if dice.random() < 0.3:
            line[dice.randrange(len(line))] = dice.randrange(256)
        stream += line
    expected = Cable(EmulatedUnit(UnitSettings("production", steady=True))).exchange(stream)
    assert expected.count(b"\n") > 2000
    assert subprocess.run([host], input=stream, capture_output=True, check=True).stdout == expected


def test_the_atmega328p_image_runs_in_a_simulator(tmp_path):
    make("avr", "avr-gcc", tmp_path)
    assert (tmp_path / "rpmi.hex").read_text().startswith(":")
    need(Path("/usr/include/simavr").is_dir(), "libsimavr-dev")
    source = Path(__file__).with_name("simulator.c")
    subprocess.run(["cc", "-O2", source, "-lsimavr", "-lelf", "-o", "simulator"], check=True)
    with on_a_pty("./simulator", "rpmi.elf") as port:
        outcomes = check_port(port, Patience(reply_s=1.5))
        assert [outcome.failure for outcome in outcomes] == [None] * 4
        with meter_on(port, Patience(reply_s=3)) as meter:
            # 2 V is half way from 0.4 to 3.6 V, and 2.96 V is 0.8 of the way.
            assert (meter.zero(), meter.battery()) == pytest.approx((0.5, 0.8), abs=0.003)
