import pytest

from careride.dispatch.events import Tick
from careride.service import inbox
from careride.service.inbox import Inbox, Job, Unavailable


def job(topic="requests", payload=b"{}", received=0):
    return Job("mqtt", received, topic, payload)


def test_a_van_does_not_wait_behind_a_burst():
    waiting = Inbox()
    for each in [job(), job(), fix := job("vehicles/v1/position")]:
        waiting.put(each)
    assert next(waiting.turn(1)) is fix


def test_requests_get_a_turn_however_many_fixes_wait():
    waiting = Inbox()
    for each in [job("vehicles/v1/position"), job("vehicles/v2/position"), request := job()]:
        waiting.put(each)
    assert list(waiting.turn(0))[1:] == [request]


def test_jobs_that_are_put_back_keep_their_order():
    waiting, jobs = Inbox(), [job() for _ in range(3)]
    waiting.put(jobs[2])
    waiting.put_back(jobs[:2])
    assert list(waiting.turn(60)) == jobs


@pytest.mark.parametrize(
    ("payload", "fitting"), [(b"{}", inbox.MOST_WAITING), (b"x" * 16_376, 2049)], ids=["n", "size"]
)
def test_a_full_inbox_refuses_messages_but_not_the_daemons_own_events(payload, fitting):
    waiting = Inbox()
    for _ in range(fitting):
        waiting.put(job(payload=payload))
    with pytest.raises(Unavailable, match="too many"):
        waiting.put(job(payload=payload))
    waiting.put(Job("daemon", 0, event=Tick()))
    assert len(waiting) == fitting + 1


def test_the_rate_counts_each_van_and_starts_anew():
    waiting = Inbox()
    excess = [waiting.excess(job("vehicles/v1/position")) for _ in range(inbox.MOST_FROM_A_VEHICLE + 1)]
    assert excess[-2:] == [0, 1]
    assert not waiting.excess(job("vehicles/v2/position"))
    assert not waiting.excess(job("vehicles/v1/position", received=inbox.RATE_SECONDS))
