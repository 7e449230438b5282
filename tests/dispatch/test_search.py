import pytest

from careride.dispatch import Policy, events
from careride.dispatch.answers import Outcome
from tests.support.desk import BEST, Desk, van


def wasteful(policy=BEST):
    """Van b drives from the far end of the road for a patient who lives at van a's depot."""
    desk = Desk(van("a", 10), van("b", 60), policy=policy)
    desk.book("r1", 10, "09:00")
    desk.put_on("r1", "b")
    return desk


def found(desk):
    while search := desk.core.search(desk.now):
        search.run()
        if search.gain:
            return events.Adopt(search)
    pytest.fail("the search gave up without a gain")


def test_a_background_search_changes_nothing_until_it_is_adopted():
    desk = wasteful()
    adopt = found(desk)
    assert desk.leg("r1").vehicle == "b"
    desk.at("06:30")
    outcome = desk.send(adopt)
    assert (desk.leg("r1").vehicle, outcome.saved, outcome.rerouted, desk.faults()) == ("a", 100 * 60, 2, [])


def test_routes_found_before_a_booking_do_not_replace_it():
    desk = wasteful()
    adopt = found(desk)
    desk.book("r2", 10, "15:00")
    assert (desk.send(adopt).saved, desk.leg("r2").state, desk.faults()) == (0, "planned", [])


def test_routes_found_before_a_restart_are_not_adopted():
    desk = wasteful()
    adopt = found(desk)
    desk.restart()
    assert desk.send(adopt) == Outcome()


def test_a_small_gain_is_not_worth_a_new_route():
    desk = wasteful(Policy(improve_steps=60, min_gain=2 * 3600))
    assert desk.send(events.Improve()) == Outcome()


def test_the_search_rests_when_it_finds_nothing_and_wakes_with_a_booking():
    desk = Desk(policy=BEST)
    desk.book("r1", 10, "09:00")
    rounds = 0
    while desk.core.search(desk.now) and rounds < 100:
        rounds += 1
    assert 0 < rounds < 100
    desk.book("r2", 10, "15:00")
    assert desk.core.search(desk.now)


def test_plain_insertion_does_not_search():
    desk = wasteful(Policy())
    assert desk.core.search(desk.now) is None
    assert Policy.of(desk.config, "gih") == Policy()
    with pytest.raises(ValueError, match="fastest"):
        Policy.of(desk.config, "fastest")


@pytest.mark.parametrize(("hurried", "status"), [(False, "accepted"), (True, "rejected")])
def test_a_hurried_request_gets_no_repair(hurried, status):
    desk = Desk(van("a", seats=1, more="wheelchairs = 1"), van("b", 40), policy=Policy(repair_steps=300))
    desk.book("r1", 0, "09:00")
    both_places = desk.request("r2", 0, "09:00", wheelchair=True, companions=1)
    assert desk.ask(events.Book(both_places, hurried)).status == status
