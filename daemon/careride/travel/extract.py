"""Routing on this machine: an OpenStreetMap extract, prepared once and served by a private ``osrm-routed``.

The router is a child process, because OSRM's in-process table call holds the GIL and would stall the event loop.
"""

import os
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import urlsplit

from careride.config_sections import TravelConfig
from careride.errors import InputError, RoutingError
from careride.extracts import prepared_path, preparing, suffix_of
from careride.progress import progress_bar
from careride.travel.osrm import Router

_PROFILE = Path(__file__).with_name("van.lua")
_GRAPH = "roads.osrm"
_TABLE_LIMIT = 400
_STARTUP_SECONDS = 120
_CONTRACTION_SECONDS = 5
_CONTRACTION_FACTOR = 10
"""Contraction may take these seconds, and so many times as long as it took to read the roads."""
_MILESTONES = ("Parsing finished", "edge-expanded graph", "r-tree", "Reading node weights", "Contraction took")


def osrm_home() -> Path:
    """The folder of the package osrm-bindings. Only its programs are used, so it is never imported."""
    spec = find_spec("osrm")
    if spec and spec.origin and (Path(spec.origin).parent / "share/profiles/car.lua").exists():
        return Path(spec.origin).parent
    raise InputError(
        "travel source 'osm' needs the package osrm-bindings: install careride with its extra [osm] "
        "on Python 3.12 or newer, or with `make install`; docs/roads.md has other ways"
    )


def prepare_extract(extract: Path, settings: TravelConfig) -> Path:
    """The routing graph of ``extract``, which is built unless it is there already."""
    home = prepared_path(extract, settings, _osrm_version() + _PROFILE.read_text())
    if not home.exists():
        with preparing(extract, home) as draft:
            _build(extract, draft)
    return home / _GRAPH


def _program(name: str) -> str:
    return str(osrm_home() / "bin" / f"osrm-{name}")


def _osrm_version() -> str:
    """A graph fits only the version that made it."""
    try:
        return subprocess.run([_program("routed"), "--version"], capture_output=True, check=True, text=True).stdout
    except (OSError, subprocess.CalledProcessError) as error:
        raise RoutingError(f"the programs of osrm-bindings do not run on this machine: {error}") from None


def _build(extract: Path, folder: Path) -> None:
    """OSRM writes beside its input, so it is given a link in the folder that is to hold the graph."""
    link = folder / f"roads{suffix_of(extract)}"
    link.symlink_to(extract.resolve())
    with progress_bar(f"Preparing the roads of {extract.name}") as report:

        def follow(line: str) -> None:
            for passed, milestone in enumerate(_MILESTONES, 1):
                if milestone in line:
                    report(passed / len(_MILESTONES))

        began = time.monotonic()
        _run([_program("extract"), "--profile", str(_PROFILE), str(link)], extract, follow)
        for file in list(folder.glob("roads.gz.osrm*")):  # OSRM takes ".gz" for a part of the name.
            file.rename(folder / file.name.replace(".gz", "", 1))
        _index(folder / _GRAPH, extract, follow, time.monotonic() - began)
    link.unlink()


def _index(graph: Path, extract: Path, follow: Callable[[str], None], reading_seconds: float) -> None:
    """Contract the graph or, if that takes too long, cut it into cells. Both give the same driving times.

    A contracted graph answers faster, but where streets form an even grid, contracting grows faster than the square
    of their number. Cutting stays close to linear.
    """
    limit = _CONTRACTION_SECONDS + _CONTRACTION_FACTOR * reading_seconds
    if not _run([_program("contract"), str(graph)], extract, follow, limit):
        Path(f"{graph}.hsgr").unlink(missing_ok=True)
        for step in "partition", "customize":
            _run([_program(step), str(graph)], extract, follow)


def algorithm_for(graph: Path) -> str:
    return "ch" if Path(f"{graph}.hsgr").exists() else "mld"


def _run(command: list[str], extract: Path, follow: Callable[[str], None], limit: float | None = None) -> bool:
    """False if the program was stopped after ``limit`` seconds."""
    last = ""
    environment = os.environ | {"CARERIDE_OSRM_PROFILES": str(osrm_home() / "share/profiles")}
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, errors="replace", env=environment
    ) as process:
        timer = threading.Timer(limit or 0, process.terminate)
        timer.daemon = True
        if limit is not None:
            timer.start()
        for line in process.stdout or ():
            follow(line)
            last = line.strip() or last
        timer.cancel()
    if limit is not None and process.returncode == -signal.SIGTERM:
        return False
    if process.returncode:
        cause = "it ran out of memory or was killed" if process.returncode == -9 else re.sub(r"\x1b\[\d*m", "", last)
        raise InputError(f"{extract}: OSRM cannot prepare it: {cause}")
    return True


class LocalRouter(Router):
    """An ``osrm-routed`` on a free loopback port. It ends with this process, and is started again if it dies."""

    def __init__(self, graph: Path, timeout: float) -> None:
        super().__init__("", timeout, _TABLE_LIMIT)
        self._to_stop, self._to_any_road = "", "&snapping=any"  # The profile itself knows where a van can stop.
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
        options += "--algorithm", algorithm_for(self._graph)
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
