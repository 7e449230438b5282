import re
import shlex
import subprocess
import sys

import pytest

from tests.support.daemon import COMPILE_TIME
from tests.support.system import Server, fetch, need


class Demo(Server):
    def ready(self):
        return "mosquitto_pub" in self.log()


def test_the_demo_takes_a_visitors_booking_and_drives_everyone_there_and_back(tmp_path):
    program = need("mosquitto_pub")
    (scratch := tmp_path / "scratch").mkdir()
    command = [sys.executable, "-m", "careride", "demo", "--speed", 3000]
    demo = Demo(command, tmp_path / "demo.log", {"TMPDIR": str(scratch)}).start(timeout=COMPILE_TIME)
    try:
        subprocess.run([program, *shlex.split(re.search("mosquitto_pub (.*)", demo.log())[1])], check=True)
        assert fetch(re.search(r"board +(\S+)", demo.log())[1])[0] == 200
        assert demo.process.wait(COMPILE_TIME) == 0
    finally:
        demo.kill()

    summary = demo.log().partition("The day is over")[2]
    planned, _, accepted, callers, trips, legs, _, _, on_time, appointments, *_ = map(int, re.findall(r"\d+", summary))
    assert callers == 90 + 1
    assert planned + accepted == trips > 100
    assert trips < legs != 2 * trips
    assert on_time >= 0.95 * appointments > 90
    assert '"level": "error"' not in demo.log()
    assert list(scratch.iterdir()) == []


@pytest.mark.parametrize("option", [("--speed", "0"), ("--speed", "nan"), ("--http", "no port:x")])
def test_a_bad_option_is_named(cli, option):
    status, _, err = cli("demo", *option)
    assert (status, option[0] in err) == (2, True)


def test_a_demo_that_is_stopped_leaves_nothing_behind(tmp_path):
    (scratch := tmp_path / "scratch").mkdir()
    demo = Demo([sys.executable, "-m", "careride", "demo"], tmp_path / "demo.log", {"TMPDIR": str(scratch)})
    demo.start(timeout=COMPILE_TIME).stop()
    assert "Traceback" not in demo.log()
    assert list(scratch.iterdir()) == []
