from dataclasses import replace

import pytest

from darpcf import Kind, violations
from darpcf.paper import Settings
from darpcf.paper.draft import Draft
from darpcf.paper.mcma import Procedure
from tests.support.valley import HOUR, VAN, patient, valley


def rolled(problem, proximity=1.5):
    """The procedure once the horizon has passed the whole day, with no reinsertion after it."""
    procedure = Procedure(Draft(problem), Settings(proximity))
    procedure.run()
    assert violations(problem, procedure.draft.solution()) == []
    return procedure


def test_the_longest_mini_cluster_starts_the_day():
    (route,) = rolled(valley([patient(2), patient(35, 15)], [VAN])).draft.solution().routes
    assert route[1].place == 35


def test_a_cluster_that_would_crowd_its_practice_is_delayed_whole():
    bookings = rolled(valley([patient(10)] * 8, congestion_patients=4)).draft.bookings
    first, second = sorted({booking.appointment for booking in bookings.values()})
    assert len(bookings) == 8
    assert second - first == 1800


@pytest.mark.parametrize(("proximity", "joins"), [(1.5, True), (0.4, False)])
def test_an_inbound_leg_joins_an_interim_schedule_at_the_dropoff_if_it_is_close(monkeypatch, proximity, joins):
    joined, offer = [], Procedure._offer_to_interim_schedules
    monkeypatch.setattr(Procedure, "_offer_to_interim_schedules", lambda *given: joined.append(offer(*given)))
    requests = [patient(40, 20, [(8 * HOUR, 8 * HOUR)], stay=300), patient(22, 38, [(8 * HOUR + 60, 12 * HOUR)])]
    idler = replace(VAN, seats=0, wheelchairs=1)  # its gaps bring about matchings while the other van is under way
    rolled(valley(requests, [VAN, idler]), proximity)
    assert joined[0] == joins


def test_a_patient_who_cannot_be_taken_home_in_time_is_served_anew():
    """The two ride in turn, and are then due to leave at the same time from practices ten minutes apart."""
    procedure = rolled(valley([patient(0, 10, stay=2400), patient(10, 20, stay=1800)], [VAN], window=60))
    (route,) = procedure.draft.solution().routes
    assert (len(procedure.abandoned), len(procedure.draft.bookings)) == (1, 2)
    assert sum(visit.kind == Kind.PICKUP for visit in route) == 4


def test_a_failed_request_is_first_offered_to_the_interim_schedules(monkeypatch):
    joined, join = [], Procedure._join_outbound
    monkeypatch.setattr(Procedure, "_join_outbound", lambda *given: joined.append(join(*given)) or joined[-1])
    rolled(valley([patient(k % 13 * 3, k % 3 * 10) for k in range(70)], window=600))
    assert any(joined)
