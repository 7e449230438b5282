"""Every short sequence of breakdowns and returns to service, by every way that they can come."""

import json
from datetime import UTC, datetime
from itertools import product
from typing import NamedTuple

import pytest

from careride.dispatch.events import InService, OutOfService, RunningLate
from careride.service.inbox import Job
from careride.service.last_word import LastWords

DOWN = int(datetime(2027, 3, 1, 8, tzinfo=UTC).timestamp())
UP = DOWN + 900


class Message(NamedTuple):
    is_out: bool
    way: str
    stamp: int | None
    arrived: int = 0

    def span(self):
        """When it may have been said. The link may have died a little before that was noticed."""
        if self.stamp:
            return self.stamp, self.stamp
        return DOWN - 40 if self.way == "queued" else self.arrived, self.arrived


class Notes(dict):
    def note(self, key):
        return json.loads(self.get(key, "null"))


def hear(words, event, way, stamp, now):
    job = Job("", now, acknowledge=None if way == "http" else print, sent_since=DOWN if way == "queued" else None)
    said = words.said(event, job, stamp, now)
    if (outcome := words.overtaken(event, said, now)) is None:
        words.note(event, said, now)
    return outcome


def surely_ends(history, back, out):
    """By their places in the history."""
    if back > out and history[back].stamp is None and "http" not in (history[back].way, history[out].way):
        return True
    return (history[back].span()[0], back) > (history[out].span()[1], out)


def may_be_broken(history):
    outs, backs = ([at for at, each in enumerate(history) if each.is_out == so] for so in (True, False))
    return any(not any(surely_ends(history, back, out) for back in backs) for out in outs)


@pytest.mark.parametrize(
    ("restarts", "length", "ways", "stamps"),
    [
        (False, 3, ("queued", "live", "http"), (None, DOWN - 300, DOWN - 20, DOWN + 600)),
        (True, 3, ("queued", "live", "http"), (None, DOWN + 300, DOWN + 600)),
        (True, 4, ("queued", "http"), (None, DOWN + 300)),
    ],
)
def test_a_van_that_may_have_broken_down_last_is_out_and_no_word_is_dropped_in_silence(restarts, length, ways, stamps):
    for sequence in product(product((True, False), ways, stamps), repeat=length):
        notes, history, is_out = Notes(), [], False
        words = LastWords(notes, UTC, DOWN - 3600)
        for number, kind in enumerate(sequence):
            history.append(message := Message(*kind, UP + number))
            if restarts:
                notes |= {key: json.dumps(value) for key, value in words.take().items()}
                words = LastWords(notes, UTC, message.arrived)
            outcome = hear(words, (OutOfService if message.is_out else InService)("v1"), *message[1:])
            if outcome is None:
                is_out = message.is_out
            assert is_out == message.is_out or outcome.error, history
            assert is_out or not may_be_broken(history), history
            if len(history) < 3:  # With more, a doubt that a third word has settled may still keep it out.
                assert is_out == may_be_broken(history), history


def test_a_delay_without_a_time_follows_the_one_that_waited_before_it():
    words = LastWords(Notes(), UTC, DOWN - 3600)
    assert [hear(words, RunningLate("v1", 1800), "queued", stamp, UP) for stamp in (DOWN + 300, None)] == [None] * 2
    assert hear(words, RunningLate("v1", 2400), "http", DOWN + 200, UP).error
