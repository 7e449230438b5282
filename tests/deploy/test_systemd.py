import shlex
import shutil
import sysconfig

import pytest
import yaml

from tests.support.system import need

UNITS = (
    "careride@.service",
    "careride-plan@.service",
    "careride-plan@.timer",
    "careride-replica@.service",
    "careride-https.service",
)


def test_systemd_finds_no_fault_in_the_units(deploy, run, tmp_path):
    for unit in UNITS:
        text = (deploy / "systemd" / unit).read_text()
        (tmp_path / unit).write_text(text.replace("/opt/careride/bin", sysconfig.get_path("scripts")))
    instances = [tmp_path / unit.replace("@", "@main") for unit in UNITS]
    complaints = run(need("systemd-analyze"), "verify", *instances)
    assert "careride" not in complaints


@pytest.fixture
def nightly_command(deploy):
    lines = (deploy / "systemd/careride-plan@.service").read_text().splitlines()
    return shlex.split(next(line for line in lines if line.startswith("ExecStart=")))[1:]


def test_the_nightly_command_puts_a_plan_where_the_daemon_looks(nightly_command, stack, cli, tmp_path, monkeypatch):
    site = shutil.copytree(stack / "site", tmp_path / "site")
    monkeypatch.chdir(site)
    assert cli(*nightly_command, "--seconds", "0").status == 0
    (plan,) = (site / "state/plans").iterdir()
    assert (site / "paperwork" / plan.stem / "pickups.csv").exists()


def test_compose_runs_the_same_nightly_command(nightly_command, deploy):
    assert yaml.safe_load((deploy / "compose.yaml").read_text())["services"]["nightly"]["command"] == nightly_command
