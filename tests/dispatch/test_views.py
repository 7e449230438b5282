from tests.support.desk import TUESDAY, Desk, km


def test_legs_that_share_the_van_are_pooled():
    desk = Desk()
    for id, home, appointment in ("r1", 5, "09:00"), ("r2", 10, "09:00"), ("r3", 10, "15:00"):
        desk.book(id, home, appointment)
    assert [desk.leg(id).pooled for id in ("r1", "r2", "r3")] == [True, True, False]


def test_a_vans_driving_is_the_same_before_during_and_after_the_day():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    for clock in "07:00", "08:25", "08:35", "09:00", "12:00":
        desk.at(clock)
        assert desk.core.vans()[0].driving == 40 * 60


def test_the_route_ahead_is_the_plans_route_less_the_stops_that_are_done():
    desk = Desk()
    desk.book("r1", 10, "09:00")
    for clock in "07:00", "08:25", "08:35", "12:00":
        desk.at(clock)
        assert desk.core.plan().routes[0].stops[desk.core.vans()[0].done :] == desk.core.route("a").stops


def test_a_known_patient_is_listed_once_with_the_latest_request():
    desk = Desk()
    desk.book("r1", 10, "09:00", name="Ada", phone="1")
    desk.book("r2", 10, "09:00", name="Ada", phone="2", date=TUESDAY)
    assert [(patient.home, patient.phone) for patient in desk.core.patients()] == [(km(10), "2")]
