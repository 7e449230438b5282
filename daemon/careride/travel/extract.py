"""Routing on this machine: an OpenStreetMap extract, prepared once and served by a private ``osrm-routed``.

The router is a child process, because OSRM's in-process table call holds the GIL and would stall the event loop.
"""

import hashlib
import os
import re
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from careride.errors import InputError, RoutingError
from careride.travel.osrm import Router

_SUFFIXES = (".osm.pbf", ".osm.bz2", ".osm.gz", ".osm", ".pbf")
_GRAPH = "roads.osrm"
_TABLE_LIMIT = 400
_STARTUP_SECONDS = 120
_MILESTONES = ("Parsing finished", "edge-expanded graph", "r-tree", "Reading node weights", "Contraction took")


def osrm_home() -> Path:
    """The folder of the package osrm-bindings. Only its programs are used, so it is never imported."""
    spec = find_spec("osrm")
    if spec and spec.origin and (Path(spec.origin).parent / "share/profiles/car.lua").exists():
        return Path(spec.origin).parent
    raise InputError(
        "travel source 'osm' needs the package osrm-bindings: install careride with its extra [osm] "
        "on Python 3.12 or newer, or see docs/roads.md for Python 3.11"
    )


def prepare_extract(extract: Path, folder: Path | None = None) -> Path:
    """The routing graph of ``extract``, which is built under ``folder`` unless it is there already."""
    suffix = next((suffix for suffix in _SUFFIXES if extract.name.lower().endswith(suffix)), None)
    if suffix is None:
        raise InputError(f"{extract}: is not named like an OpenStreetMap extract ({', '.join(_SUFFIXES)})")
    folder = folder or Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "careride"
    home = folder / f"{extract.name[: -len(suffix)]}-{_fingerprint(extract)}"
    if not home.exists():
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=folder, prefix=".preparing-") as scratch:
                draft = Path(scratch) / "graph"
                draft.mkdir()
                _build(extract, draft / f"roads{suffix}")
                draft.rename(home)
        except OSError as error:
            if not home.exists():  # Otherwise another process has just prepared the same extract.
                raise InputError(f"{folder}: cannot be written: {error.strerror}; set [travel] prepared") from None
    return home / _GRAPH


def _program(name: str) -> str:
    return str(osrm_home() / "bin" / f"osrm-{name}")


def _fingerprint(extract: Path) -> str:
    """Changes with the map and with OSRM, whose graphs fit only the version that made them."""
    try:
        with extract.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except OSError as error:
        raise InputError(f"{extract}: cannot be read: {error.strerror}") from None
    try:
        digest.update(subprocess.run([_program("routed"), "--version"], capture_output=True, check=True).stdout)
    except (OSError, subprocess.CalledProcessError) as error:
        raise RoutingError(f"the programs of osrm-bindings do not run on this machine: {error}") from None
    return digest.hexdigest()[:12]


def _build(extract: Path, link: Path) -> None:
    """OSRM writes beside its input, so it is given a link in the folder that is to hold the graph."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    link.symlink_to(extract.resolve())
    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task(f"Preparing {extract.name}", total=len(_MILESTONES))

        def follow(line: str) -> None:
            for passed, milestone in enumerate(_MILESTONES, 1):
                if milestone in line and passed > progress.tasks[0].completed:
                    progress.update(task, completed=passed)

        profile = osrm_home() / "share/profiles/car.lua"
        _run([_program("extract"), "--profile", str(profile), str(link)], extract, follow)
        _run([_program("contract"), str(link.with_name(_GRAPH))], extract, follow)
        progress.update(task, completed=len(_MILESTONES))
    link.unlink()


def _run(command: list[str], extract: Path, follow: Callable[[str], None]) -> None:
    last = ""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace") as process:
        for line in process.stdout or ():
            follow(line)
            last = line.strip() or last
    if process.returncode:
        cause = "it ran out of memory or was killed" if process.returncode == -9 else re.sub(r"\x1b\[\d*m", "", last)
        raise InputError(f"{extract}: OSRM cannot prepare it: {cause}")


class LocalRouter(Router):
    """An ``osrm-routed`` on a free loopback port. It ends with this process, and is started again if it dies."""

    def __init__(self, graph: Path, timeout: float) -> None:
        super().__init__("", timeout, _TABLE_LIMIT)
        self._graph = graph
        self._closed = False
        self._start()

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _get(self, target: str) -> tuple[int, bytes]:
        if self._closed:
            raise self._fault("has been stopped")
        if self._process.poll() is not None:
            self._stop()
            self._start()
        return super()._get(target)

    def _start(self) -> None:
        with socket.create_server(("127.0.0.1", 0)) as reservation:
            port = reservation.getsockname()[1]
        self._url = urlsplit(f"http://127.0.0.1:{port}")
        options = f"--ip 127.0.0.1 --port {port} --max-table-size {_TABLE_LIMIT} --verbosity NONE".split()
        self._process = subprocess.Popen(
            [sys.executable, "-I", Path(__file__).with_name("tether.py"), _program("routed"), self._graph, *options],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,  # Its log would hold coordinates.
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C is for the parent, which stops the router last.
        )
        deadline = time.monotonic() + _STARTUP_SECONDS
        while self._process.poll() is None and time.monotonic() < deadline:
            try:
                socket.create_connection(("127.0.0.1", port), timeout=1).close()
                return
            except OSError:
                time.sleep(0.02)
        self._stop()
        raise RoutingError(f"osrm-routed did not start on {self._graph.parent}; delete that folder to prepare it anew")

    def _stop(self) -> None:
        if self._process.stdin and not self._process.stdin.closed:
            self._process.communicate(b"stop")  # Closing is not enough while a forked worker shares the pipe.
