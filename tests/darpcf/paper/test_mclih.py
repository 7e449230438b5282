from darpcf import Kind, violations
from darpcf.paper import mclih
from darpcf.paper.draft import Draft
from tests.support.valley import HOUR, VAN, patient, valley


def test_the_split_gives_every_vehicle_its_share_of_the_outbound_legs():
    solution = mclih(valley([patient(10)] * 24, [VAN] * 3, congestion_patients=99))
    pickups = [[visit for visit in route if visit.kind == Kind.PICKUP] for route in solution.routes]
    assert [sum(visit.leg % 2 == 0 for visit in route) for route in pickups] == [8, 8, 8]


def test_a_request_whose_inbound_leg_fails_is_reinserted_at_another_time(monkeypatch):
    problem = valley([patient(10, stay=8 * HOUR)], [VAN])
    solution = mclih(problem)
    assert violations(problem, solution) == []
    assert solution.appointments[0] < 12 * HOUR

    monkeypatch.setattr(Draft, "reinsert_the_rest", lambda _: None)
    removed = mclih(problem)
    assert removed.appointments == {}
    assert [visit.kind for visit in removed.routes[0]] == [Kind.START, Kind.END]
