import os
import shutil
import subprocess
import sysconfig

import pytest

from tests.support.system import need


@pytest.fixture(scope="session")
def deploy(pytestconfig):
    return pytestconfig.rootpath / "deploy"


@pytest.fixture(scope="session")
def run():
    """Runs a program, with ``careride`` on the PATH, and returns what it printed. It must succeed."""
    environment = os.environ | {"PATH": os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])}

    def run(*command, cwd=None):
        done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout + done.stderr

    return run


@pytest.fixture(scope="session")
def stack(deploy, run, tmp_path_factory):
    """A copy of deploy/ after the documented steps that come before ``docker compose up``."""
    need("openssl")
    folder = tmp_path_factory.mktemp("stack") / "deploy"
    shutil.copytree(deploy, folder, ignore=shutil.ignore_patterns("site", "data", ".env"))
    run("careride", "init", folder / "site")
    run(folder / "prepare-compose", "127.0.0.1")
    return folder
