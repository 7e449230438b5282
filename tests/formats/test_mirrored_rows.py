"""Two rows of one patient, of which one has the other's places swapped."""

import pytest

from careride.formats.request_list import read_list
from tests.support.desk import MONDAY, km, road_config, van

PLACES = {"Mill Lane 4": km(10), "Clinic Road 1": km(30)}


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    ("titles", "there", "back", "fault", "notice"),
    [
        ("Leg,Address,Destination,Time", "A", "B", "give the home as the address", ""),
        ("Trip type,Address,Destination,Time", "Round trip", "Discharge", "give the home as the address", ""),
        ("Trip type,Pickup Address,Destination,Time", "One way", "Discharge", "its time 'Pickup time'", ""),
        ("Trip type,Pickup Address,Destination,Time", "One way", "One way", "", "taken as when to arrive"),
        ("Trip type,Pickup Address,Destination,Time", "Round trip", "One way", "", "3 legs are booked"),
        ("Trip type,Pickup Address,Destination,Pickup time", "One way", "One way", "", ""),
    ],
)
def test_the_way_back_is_never_misread_in_silence(tmp_path, order, titles, there, back, fault, notice):
    rows = [f"Ann,{there},Mill Lane 4,Clinic Road 1,09:00", f"Ann,{back},Clinic Road 1,Mill Lane 4,14:00"]
    (path := tmp_path / "list.csv").write_text("\n".join([f"Name,{titles}", *rows[::order]]))
    listing = read_list(path, road_config([van("a")]), MONDAY, locate=PLACES.__getitem__)
    assert [fault in entry.fault for entry in listing.entries if entry.fault] == [True] * bool(fault)
    assert [notice in text for text in listing.notices] == [True] * bool(notice)


@pytest.mark.parametrize(("title", "round"), [("Round trip", "yes"), ("Trip type", "Round trip")])
@pytest.mark.parametrize(
    ("legs", "lonely"), [(["Ann,A"], 1), (["Ann,B"], 1), (["Ann,A", "Bob,B"], 2), (["Ann,A", "Ann,B"], 0)]
)
def test_half_a_round_trip_gets_a_notice(tmp_path, title, round, legs, lonely):
    rows = [f"{leg},{round},Mill Lane 4,gp,{hour}:00" for hour, leg in enumerate(legs, 10)]
    (path := tmp_path / "list.csv").write_text("\n".join([f"Name,Leg,{title},Address,Destination,Time", *rows]))
    listing = read_list(path, road_config([van("a")]), MONDAY, locate=PLACES.__getitem__)
    assert len(listing.requests) == len(legs)
    assert sum("no row has the other way" in text for text in listing.notices) == lonely
