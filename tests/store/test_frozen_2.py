"""A state that format 2 left in the middle of a day opens whole.

``frozen/mid-day-2`` has legs in every kind of trouble, a night shift, a patient with a standing order and an amendment.
``answers.json`` is what the daemon answered over HTTP at the same moment.
"""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

from tests.store.test_frozen import get, narrowed
from tests.support.service import Rehearsal

SAMPLE = Path(__file__).parent / "frozen" / "mid-day-2"
STRANDED = "stranded", "outbound"


def test_every_answer_is_as_it_was_and_a_guess_can_still_be_taken_back(tmp_path, mosquitto):
    config = Path(shutil.copy(SAMPLE / "careride.toml", tmp_path))
    (tmp_path / "state").mkdir()
    with closing(sqlite3.connect(tmp_path / "state" / "careride.db")) as db:
        db.executescript((SAMPLE / "careride.sql").read_text())
    with Rehearsal(config, mosquitto.url, clock="09:45") as daemon:
        for path, frozen in json.loads((SAMPLE / "answers.json").read_text()).items():
            answer = get(daemon, path)
            if path.endswith("/route"):
                assert answer.pop("version") >= frozen.pop("version")
            for alert in frozen["alerts"] if path == "/api/status" else ():
                del alert["message"]  # the wording is no part of the format
            assert narrowed(answer, frozen) == frozen, path

        daemon.handle("changes", {"id": "stranded", "type": "correct", "leg": "outbound", "state": "waiting"})
        (origin,) = daemon.call(lambda: {leg.origin for leg in daemon.service.dispatcher.legs() if leg[:2] == STRANDED})
        assert origin == (50.10, 6.62)
