"""The order of what is published, whatever becomes of the connection."""

import json
from itertools import count

from hypothesis import given
from hypothesis import strategies as st

from careride.service import outbox as outbox_module
from careride.service.outbox import Outbox


class Wire:
    """A connection that notes what is sent, and confirms only when told to."""

    def __init__(self, outbox):
        self.sent = []
        outbox.open(self.send)

    def send(self, topic, payload, retain):
        self.sent.append((topic, json.loads(payload)["n"]))
        return len(self.sent) - 1


def new_outbox():
    dropped = []
    return Outbox(on_drop=lambda: dropped.append(1)), dropped


@given(st.lists(st.sampled_from(["put", "put", "reconnect"]) | st.integers(0, 5), max_size=40))
def test_each_connection_carries_an_unbroken_run_that_starts_no_later_than_the_first_unconfirmed(steps):
    outbox, _ = new_outbox()
    numbers, confirmed, wires = count(), set(), [Wire(outbox)]
    for step in steps:
        if step == "put":
            outbox.put("decisions/r1", {"n": next(numbers)})
        elif step == "reconnect":
            outbox.close()
            outbox.put("decisions/r1", {"n": next(numbers)})
            wires.append(Wire(outbox))
        elif step < len(wires[-1].sent):
            outbox.confirm(step)
            confirmed.add(wires[-1].sent[step][1])
    total, last = next(numbers), [n for _, n in wires[-1].sent]
    assert last == list(range(total - len(last), total))
    assert confirmed >= set(range(total - len(last)))


def test_only_the_latest_route_waits_and_it_comes_after_its_cause():
    outbox, _ = new_outbox()
    for n in (1, 2):
        outbox.put("decisions/r1", {"n": n})
        outbox.put_retained("route", {"n": n})
    assert Wire(outbox).sent == [("decisions/r1", 1), ("decisions/r1", 2), ("route", 2)]


def test_an_unconfirmed_route_does_not_replace_a_newer_one(monkeypatch):
    monkeypatch.setattr(outbox_module, "MOST_UNCONFIRMED", 1)
    outbox, _ = new_outbox()
    Wire(outbox)
    for n in (1, 2):
        outbox.put_retained("route", {"n": n})
    outbox.close()
    assert (Wire(outbox).sent, len(outbox)) == ([("route", 2)], 1)


def test_a_request_is_not_acknowledged_before_its_answer_is_sent():
    outbox, _ = new_outbox()
    order = []
    outbox.put("decisions/r1", {"n": 1})
    outbox.put_acknowledgement(lambda: order.append("acknowledged"))
    outbox.open(lambda *message: order.append("sent") or 0)
    assert order == ["sent", "acknowledged"]


def test_a_full_outbox_drops_the_oldest_but_no_route(monkeypatch):
    monkeypatch.setattr(outbox_module, "MOST_WAITING_BYTES", 3 * len('{"n": 0}'))
    outbox, dropped = new_outbox()
    outbox.put_retained("route", {"n": 0})
    for n in range(1, 6):
        outbox.put("errors", {"n": n})
    assert (Wire(outbox).sent, len(dropped)) == ([("route", 0), ("errors", 4), ("errors", 5)], 3)


def test_a_broker_that_confirms_nothing_does_not_fill_the_memory(monkeypatch):
    monkeypatch.setattr(outbox_module, "MOST_WAITING", 10)
    outbox, _ = new_outbox()
    wire = Wire(outbox)
    for n in range(3 * outbox_module.MOST_UNCONFIRMED):
        outbox.put("errors", {"n": n})
    assert len(outbox) - 10 == len(wire.sent) == outbox_module.MOST_UNCONFIRMED
