"""Paperwork for a day that has changed, or has yet to: nobody may take a wrong word from it."""

import json
from dataclasses import replace

import pytest
from fhirclient.models.bundle import Bundle

from careride.dispatch import events
from careride.formats.config import load_config
from careride.languages import language
from careride.model import Plan, Timing
from careride.paperwork import write_paperwork
from careride.paperwork.lists import appointment_list, pickup_list
from careride.paperwork.printout import printout
from careride.paperwork.visits import visits
from tests.desk.test_standing import WEDNESDAY, hold, order, plan_without_a_list, week
from tests.paperwork.test_paperwork import Page, at, plan_for, rows
from tests.paperwork.test_paperwork import events as calendar_events
from tests.support import tiny
from tests.support.desk import MONDAY
from tests.support.scenes import with_a_chain

ENGLISH = language("en")


def remarks(desk, date=MONDAY):
    return {row[1]: row[-1] for row in pickup_list(desk.core.plan(date), desk.config, ENGLISH)[1:]}


@pytest.mark.parametrize(
    ("change", "status", "start"),
    [("moved", "booked", "10:00"), ("other practice", "cancelled", "09:00"), ("gone", "cancelled", "09:00")],
)
def test_a_new_bundle_says_what_became_of_an_appointment_in_the_last(tiny_config, tmp_path, change, status, start):
    def bundle(plan):
        write_paperwork(plan, load_config(tiny_config), tmp_path)
        written = json.loads((tmp_path / tiny.DATE / "practices/gp1.fhir.json").read_text("utf-8"))
        return [(e.resource.id, e.resource.status, e.resource.start.isostring) for e in Bundle(written).entry or ()]

    plan = plan_for()
    changed = {
        "moved": replace(plan, bookings=(replace(plan.bookings[0], appointment=at("10:00"), picked=False),)),
        "other practice": replace(plan, requests=plan.requests | {"c1": replace(plan.requests["c1"], practice="gp2")}),
        "gone": Plan(plan.date, "best", {}),
    }[change]
    (first,) = bundle(plan)
    assert bundle(changed) == bundle(changed) == [(first[0], status, f"{tiny.DATE}T{start}:00+01:00")]
    assert bundle(plan) == [first]


@pytest.mark.parametrize("content", [b"\xff{", b"[]", b'{"entry": [{"resource": 1}]}'])
def test_a_damaged_earlier_bundle_is_replaced(tiny_config, tmp_path, content):
    (path := tmp_path / tiny.DATE / "practices/gp1.fhir.json").parent.mkdir(parents=True)
    path.write_bytes(content)
    write_paperwork(plan_for(), load_config(tiny_config), tmp_path)
    assert len(json.loads(path.read_bytes())["entry"]) == 1


def test_the_sheet_of_a_van_that_is_no_longer_hired_is_emptied(tiny_config, tmp_path):
    config = load_config(tiny_config)
    write_paperwork(plan_for(), config, tmp_path)
    write_paperwork(replace(plan_for(), routes=()), config.replace(vehicles=config.vehicles[1:]), tmp_path)
    text = Page(tmp_path / tiny.DATE / "run-sheets/v1.html").text
    assert ("No rides" in text, "Rosa" in text) == (True, False)


def test_a_booking_that_fits_no_route_is_not_called_off_at_its_practice(cli, tiny_config, tmp_path, monkeypatch):
    accepted = replace(plan_for(), rejected=())  # It is for a wheelchair, which no van of the config takes.
    monkeypatch.setattr("careride.store.accepted_plan", lambda *_: accepted)
    write_paperwork(accepted, load_config(tiny_config), tmp_path)
    options = "--config", tiny_config, "--date", tiny.DATE, "--out", tmp_path / "plan.json", "--seconds", 0.02
    assert "fits no route" in cli("plan", *options, "--paperwork", tmp_path).out
    day = tmp_path / tiny.DATE
    assert [event["status"] for event in calendar_events(day / "practices/gp1.ics")] == ["CONFIRMED"]
    assert [(row["id"], row["remark"]) for row in rows(day / "pickups.csv")] == [("c1", "no van yet")]


def test_a_refused_caller_who_took_another_time_is_not_listed_as_one_without_a_ride():
    desk = week()
    for id, name, clock in ("r1", "Erna", "07:00"), ("r2", "Erna", "10:00"), ("r3", "Otto", "07:00"):
        desk.book(id, 5, clock, name=name)
    assert remarks(desk) == {"r1": "has another ride on this day", "r2": "", "r3": ""}
    assert "has another ride on this day" in printout(desk.core.plan(), desk.config, ENGLISH, desk.now, "pickups")


def test_a_window_that_no_van_will_keep_is_marked():
    desk = week()
    desk.book("r1", 5, "10:00", on_call=True)
    assert remarks(desk) == {"r1": ""}
    desk.send(events.OutOfService("a", None, None))
    assert remarks(desk) == {"r1": "no van yet"}


def test_a_time_that_the_plan_will_pick_anew_is_marked_as_provisional():
    def marks():
        plan = desk.core.plan(WEDNESDAY)
        page = printout(plan, desk.config, ENGLISH, desk.now, "practices")
        new = appointment_list(plan, desk.config, desk.config.practices[0], ENGLISH)[1][2]
        return *remarks(desk, WEDNESDAY).values(), new, "provisional" in page

    desk = week()
    order(desk, appointment=None, earliest="09:00", latest="16:00")
    hold(desk)
    assert marks() == ("provisional", "provisional", True)
    plan_without_a_list(desk, WEDNESDAY)
    assert marks() == ("", "yes", False)


def test_a_chains_appointment_stands_when_only_the_ride_there_is_called_off():
    desk = with_a_chain(Timing.READY_AT, "11:00", "12:00")
    before = visits(desk.core.plan(), desk.config.practice_by_id["gp"])
    desk.send(events.Correct("r1", "1", "cancelled"))
    after = visits(desk.core.plan(), desk.config.practice_by_id["gp"])
    assert [(visit.key, visit.appointment) for visit in (*before, *after)] == [("1", desk.time("09:00"))] * 2
