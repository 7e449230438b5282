import re
import subprocess
import sys
from importlib import metadata

import pytest

from careride.cli import COMMANDS


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(cli, command):
    status, out, _ = cli(command, "--help")
    assert (status, f"Example: careride {command}" in out) == (0, True)


def test_the_command_reference_lists_every_command(pytestconfig):
    page = (pytestconfig.rootpath / "docs/commands.md").read_text()
    assert set(re.findall(r"^\| `(\w+)[ `]", page, re.MULTILINE)) >= set(COMMANDS)


def test_version(cli):
    assert cli("--version").out == f"careride {metadata.version('careride')}\n"


def test_a_mistyped_command_is_bad_input(cli):
    status, _, err = cli("serv")
    assert (status, "serve" in err) == (2, True)


def test_bad_input_is_one_line_without_a_traceback(cli, tmp_path):
    status, out, err = cli("doctor", "--config", tmp_path / "[red]none.toml")
    assert (status, out) == (2, "")
    assert err == f"error: {tmp_path}/[red]none.toml: cannot be read: No such file or directory\n"


def test_help_loads_neither_the_solver_nor_the_servers():
    code = "import sys, careride.cli; careride.cli.build_app(); print(*{'numba', 'aiohttp', 'scipy'} & {*sys.modules})"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, check=True).stdout.strip() == b""
