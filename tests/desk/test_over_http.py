"""The register, amendments and plans, in a daemon with its real store."""

import asyncio
import json
import signal
import threading
from datetime import date

import pytest
from typer.testing import CliRunner

from careride.cli import build_app
from careride.dispatch import Dispatcher
from careride.service import chores, planner, setup
from careride.web.tokens import Role
from tests.support import tiny
from tests.support.system import wait_until
from tests.support.web import open_site, until

TUESDAY, WEDNESDAY = "2027-03-02", "2027-03-03"
SHORT = "[dispatch]\nhorizon_days = 6"
PATIENT = {"id": "p1", "name": "Example Zett", "phone": "395 70 99", "address": "Zettweg 4", **tiny.HOME}
PATIENT |= {"practice": "gp1", "stay_minutes": 255, "note": "Zettschlüssel", "payer": "Zettkasse"}
TWO_ROWS = "id,lat,lon,practice,appointment,weekdays,date\ns,{lat},{lon},gp1,09:00,Mo-Fr,\n".format(**tiny.HOME)
TWO_ROWS += "once,{lat},{lon},gp1,11:00,,{day}\n".format(**tiny.HOME, day=TUESDAY)


@pytest.fixture
async def site(tmp_path):
    async with open_site(tmp_path, SHORT) as site:
        yield site


async def post(site, path, message, status=200):
    answer = await site.call(f"/api/{path}", message)
    assert answer.status == status, answer.body
    return answer.body


async def get(site, path):
    return (await site.call(f"/api/{path}")).body


async def test_a_patient_who_is_erased_during_the_search_is_not_in_the_plan(site, monkeypatch):
    searching, erased, make_plan = threading.Event(), threading.Event(), planner.make_plan

    def make_plan_slowly(*arguments, **options):
        searching.set()
        erased.wait(30)
        return make_plan(*arguments, **options)

    monkeypatch.setattr(planner, "make_plan", make_plan_slowly)
    await post(site, "patients", PATIENT)
    await post(site, "orders", {"id": "d1", "patient": "p1", "appointment": "09:00", "weekdays": "We"})
    await post(site, "plans", {"date": WEDNESDAY, "seconds": 0.1}, 202)
    await asyncio.to_thread(searching.wait, 30)
    await post(site, "patients/p1/erase", {"version": 1})
    erased.set()
    await until(lambda: site.service.dispatcher.has_plan(date.fromisoformat(WEDNESDAY)))
    assert not site.service.dispatcher.plan(date.fromisoformat(WEDNESDAY)).bookings
    assert "Zett" not in (site.service.state_dir / "plans" / f"{WEDNESDAY}.json").read_text()


async def test_erasure_asks_about_rides_under_a_former_name(site):
    await post(site, "patients", PATIENT)
    await post(site, "requests", {**PATIENT, "id": "r1", "appointment": "09:00"})
    await site.set_clock("20:00")
    await post(site, "patients", {"id": "p1", "version": 1, "name": "Example Zet"})
    (former,) = (await get(site, "patients/p1"))["namesakes"]
    assert "r1" in (await site.call("/api/patients/p1/erase", {"version": 2})).body["message"]
    await post(site, "patients/p1/erase", {"version": 2, "other_homes": [[former["lat"], former["lon"]]]})
    assert "Zett" not in str((await get(site, "bookings/r1?date=2027-03-01"))["fields"])


async def plan_command(folder, *arguments):
    def run():
        state = folder / "state" / "rehearsal"
        options = ["--config", folder / "careride.toml", "--seconds", "0", "--state", state, "--out", state / "plans"]
        return CliRunner().invoke(
            build_app("plan"), ["plan", *map(str, (*arguments, *options))], catch_exceptions=False
        )

    return (await asyncio.to_thread(run)).output


async def test_a_patient_supplies_what_a_request_leaves_out(site):
    await post(site, "patients", PATIENT)
    request = {"id": "r1", "patient": "p1", "appointment": "09:00"}
    first = await post(site, "requests", request)
    await post(site, "requests", {"id": "r2", "patient": "p1", "appointment": f"{TUESDAY}T09:00", "practice": "gp2"})
    usual, other = [(await get(site, f"bookings/{id}"))["fields"] for id in ("r1", "r2")]
    assert usual.items() >= {name: value for name, value in PATIENT.items() if name != "id"}.items()
    assert (other["payer"], "stay_minutes" in other) == ("Zettkasse", False)

    await post(site, "patients", {"id": "p1", "version": 1, "phone": "1"})
    assert (await post(site, "requests", request))["legs"] == first["legs"]
    assert (await post(site, "patients", {"id": "p1", "version": 1, "phone": "2"}, 409))["conflict"]
    assert (
        "lat: is missing" in (await post(site, "patients", {"id": "p1", "version": 2, "address": "B"}, 422))["message"]
    )
    assert (
        "not in the register" in (await post(site, "requests", request | {"id": "x", "patient": "p2"}, 422))["message"]
    )
    assert [line["action"] for line in (await get(site, "patients/p1/export"))["audit"]] == [
        *("created", "changed", "exported"),
        *("book", "patient_changed") * 2,
    ]


async def test_erasure_leaves_no_word_of_the_patient_in_the_state_folder(site, tmp_path):
    await post(site, "patients", PATIENT)
    await post(site, "requests", {"id": "past", "patient": "p1", "appointment": "09:00"})
    await post(site, "changes", {"id": "past", "type": "edit", "appointment": "Zett"}, 422)
    await site.book("other", name="Example Other", appointment="15:00")
    await site.set_clock(f"{WEDNESDAY}T07:00")
    (tmp_path / "list.csv").write_text(
        "id,name,lat,lon,practice,appointment,weekdays\ns1,Zett Example,{lat},{lon},gp1,09:00,Th-Fr\n".format(
            **tiny.HOME
        )
    )
    await plan_command(tmp_path, tmp_path / "list.csv", "--date", "2027-03-04")
    core = site.service.dispatcher
    await until(lambda: core.knows("s1-2027-03-05"))
    assert [ride["id"] for ride in (await get(site, "patients/p1"))["rides"]] == [
        "past",
        "s1-2027-03-04",
        "s1-2027-03-05",
    ]
    assert "Zett" in json.dumps(await get(site, "pages/patients"))

    await post(site, "patients/p1/erase", {"version": 7}, 409)
    answer = await post(site, "patients/p1/erase", {"version": 1})

    assert (answer["coordinates_kept_until"], answer["lists"]) == ("2027-04-04", ["list.csv"])
    found = await asyncio.create_subprocess_exec("grep", "-rlE", "Zett|395 70", tmp_path / "state", stdout=-1)
    assert (await found.communicate())[0] == b""  # Reading the database in this process would drop its locks.
    assert "Zett" not in json.dumps([await get(site, path) for path in ("pages/patients", "orders", "patients")])
    assert [request.get("name") for request in (await get(site, f"plan?date={tiny.DATE}"))["requests"]] == [
        None,
        "Example Other",
    ]
    assert (await get(site, "plan?date=2027-03-04"))["bookings"] == []


async def test_an_erasure_asks_about_what_has_only_the_patients_name(site):
    name = {"name": PATIENT["name"], "weekdays": "Tu"}
    await post(site, "patients", PATIENT)
    await post(site, "patients", {"id": "p2", "name": PATIENT["name"], "lat": 50.23, "lon": 6.7})
    await post(site, "orders", tiny.request("old", **name, **tiny.WEST))
    await post(site, "orders", tiny.request("another", **name, **tiny.EAST, appointment="14:00"))
    await post(site, "orders", tiny.request("known", **name, lat=50.23, lon=6.7, appointment="16:00"))
    found = (await get(site, "patients/p1"))["namesakes"]
    assert [(entry["orders"], entry["rides"]) for entry in found] == [(["old"], 1), (["another"], 1)]

    assert "old, another" in (await post(site, "patients/p1/erase", {"version": 1}, 422))["message"]
    await post(site, "patients/p1/erase", {"version": 1, "other_homes": [[50.23, 6.7]]}, 422)
    await post(site, "patients/p1/erase", {"version": 1, "other_homes": [[found[0]["lat"], found[0]["lon"]]]})

    assert [order["id"] for order in await get(site, "orders")] == ["another", "known"]
    booked = [request["id"] for request in (await get(site, f"plan?date={TUESDAY}"))["requests"]]
    assert booked == [f"another-{TUESDAY}", f"known-{TUESDAY}"]


async def test_the_week_counts_an_unmet_order_on_its_dates(site):
    await post(site, "orders", tiny.request("d1", weekdays="We,Fr", wheelchair=True))
    days = (await get(site, f"week?date={TUESDAY}"))["days"]
    assert {day["date"]: day["alerts"] for day in days if day["alerts"]} == {
        date: {"order_unmet": 1} for date in (WEDNESDAY, "2027-03-05")
    }


@pytest.mark.parametrize("planner", ["board", "command"])
async def test_every_plan_keeps_to_the_slots_that_the_config_names(tmp_path, planner):
    (tmp_path / "slots.csv").write_text("practice,start\ngp1,10:07\n")
    async with open_site(tmp_path, f'{SHORT}\n[planner]\nslots = ["slots.csv"]') as site:
        await post(
            site, "orders", tiny.request("d1", weekdays="Tu", appointment=None, earliest="09:00", latest="12:00")
        )
        if planner == "board":
            await post(site, "plans", {"seconds": 0}, 202)
        else:
            await plan_command(tmp_path, "--date", TUESDAY)
        await until(lambda: site.service.dispatcher.has_plan(date.fromisoformat(TUESDAY)))
        assert (await get(site, f"bookings/d1-{TUESDAY}"))["when"][11:16] == "10:07"


async def test_the_daemon_answers_while_it_builds_the_core_for_an_amendment(site, monkeypatch):
    step, building, answered = Dispatcher.step, threading.Event(), threading.Event()

    def slow(*arguments):
        building.set()
        assert answered.wait(30)
        return step(*arguments)

    monkeypatch.setattr(Dispatcher, "step", slow)
    amending = asyncio.create_task(post(site, "amendments", {"type": "closure", "practice": "gp1", "date": TUESDAY}))
    await until(building.is_set)
    booking = asyncio.create_task(post(site, "requests", tiny.request(appointment=f"{TUESDAY}T09:00")))
    assert (await get(site, "status"))["ready"]
    answered.set()
    assert ((await amending)["status"], (await booking)["reason"]) == ("ok", "practice_closed")


async def test_a_preview_changes_nothing_and_says_what_the_amendment_then_does(site):
    await site.book("early", appointment=f"{TUESDAY}T09:00", name="A")
    shift = {"type": "shift", "vehicle": "v1", "date": TUESDAY, "shift": "13:00-19:00"}
    workshop = {"type": "out_of_service", "vehicle": "v2", "date": TUESDAY, "until": TUESDAY}
    before = await get(site, f"plan?date={TUESDAY}")

    legs = (await post(site, "amendments/preview", shift))["legs"]
    assert [(leg["name"], leg["vehicle"], leg["new_vehicle"]) for leg in legs] == [("A", "v1", "v2")] * 2
    assert await get(site, f"plan?date={TUESDAY}") == before

    id = (await post(site, "amendments", shift))["id"]
    assert {leg.vehicle for leg in site.service.dispatcher.legs(site.service.dispatcher.dates()[1])} == {"v2"}
    assert "remove that first" in (await post(site, "amendments", shift | {"shift": "off"}, 422))["message"]
    assert {leg["alert"] for leg in (await post(site, "amendments/preview", workshop))["legs"]} == {"unassigned"}
    await post(site, "amendments", workshop)
    assert {alert["kind"] for alert in (await get(site, "status"))["alerts"]} == {"unassigned"}
    await post(site, "amendments", {"type": "remove", "id": id})
    assert (await get(site, "status"))["alerts"] == []
    assert [line.action for line in site.service.store.audit("config")] == [
        "amended",
        "out_of_service",
        "amendment_removed",
    ]


async def test_amendments_outlive_a_restart_and_count_in_the_nightly_plan(tmp_path):
    lift = {"type": "extra_van", "vehicle": "hire", "date": TUESDAY, "shift": "07:00-19:00", **tiny.WEST}
    async with open_site(tmp_path, SHORT) as site:
        await post(site, "amendments", lift | {"seats": 1, "wheelchairs": 1})
        await post(site, "amendments", {"type": "practice", "practice": "eye", "hours": "24/7", **tiny.EAST})
        await post(site, "amendments", {"type": "closure", "practice": "gp1", "date": TUESDAY})
        swapped = {"type": "practice", "practice": "x", "hours": "24/7", "lat": 6.7, "lon": 50.2}
        assert "swapped" in (await post(site, "amendments", swapped, 422))["message"]
    (tmp_path / "list.csv").write_text(
        "id,lat,lon,practice,appointment,wheelchair,weekdays\n"
        "w,{lat},{lon},eye,09:00,yes,Tu-We\nc,{lat},{lon},gp1,15:00,no,Tu-We\n".format(**tiny.HOME)
    )
    said = await plan_command(tmp_path, tmp_path / "list.csv", "--date", TUESDAY, "--until", WEDNESDAY)
    assert f"c-{TUESDAY}, gp1: practice_closed" in said
    assert f"w-{WEDNESDAY}, eye: no_wheelchair_vehicle" in said
    async with open_site(tmp_path, SHORT) as site:
        assert (await get(site, f"bookings/w-{TUESDAY}"))["status"] == "accepted"
        assert (await get(site, "plans"))["planned"] == [TUESDAY, WEDNESDAY]
        assert {alert["request"] for alert in (await get(site, "status"))["alerts"]} == {"w", "c"}


async def test_a_reload_takes_a_sound_config_and_leaves_a_faulty_one(site, tmp_path):
    await site.book()
    path, service = tmp_path / "careride.toml", site.service
    sound = path.read_text().replace("lon = 6.72", "lon = 6.73")
    path.write_text(sound.replace("seats = 4", "seats = -1"))
    before = service.dispatcher
    await setup.reload(service, path, "gih")
    assert service.dispatcher is before
    path.write_text(sound)
    await setup.reload(service, path, "gih")
    assert site.legs()[0].destination.lon == (await get(site, "pages/region"))["practices"][0]["lon"] == 6.73


async def test_a_missing_plan_is_an_alert_in_the_evening_until_the_board_makes_one(site):
    async def alerts():
        await chores.expect_plans(site.service)
        return [(alert["kind"], alert["date"]) for alert in (await get(site, "status"))["alerts"]]

    await post(site, "orders", tiny.request("d1", weekdays=["Tu"]))
    assert await alerts() == []
    await site.set_clock("19:00")
    assert await alerts() == [("no_plan", TUESDAY)]
    await post(site, "plans", {"seconds": 0}, 202)
    await until(lambda: len(site.service.dispatcher.alerts()) == 0)
    assert [booking["id"] for booking in (await get(site, f"plan?date={TUESDAY}"))["bookings"]] == [f"d1-{TUESDAY}"]


async def test_the_board_plans_over_a_file_that_the_daemon_has_yet_to_take(site, tmp_path, monkeypatch):
    async def never(self, path):
        pass

    monkeypatch.setattr(chores.PlanFolder, "_take", never)
    (tmp_path / "list.csv").write_text(TWO_ROWS)
    await plan_command(tmp_path, tmp_path / "list.csv", "--date", TUESDAY)
    await post(site, "plans", {"seconds": 0}, 202)
    await until(lambda: site.service.dispatcher.knows("once") and site.service.dispatcher.knows(f"s-{WEDNESDAY}"))
    booked = {booking["id"] for booking in (await get(site, f"plan?date={TUESDAY}"))["bookings"]}
    assert booked == {"once", f"s-{TUESDAY}"}


async def test_the_orders_of_a_plan_that_was_missed_are_taken_once(tmp_path):
    tiny.write_config(tmp_path, SHORT)
    (tmp_path / "list.csv").write_text(TWO_ROWS.replace(TUESDAY, "2027-02-26"))
    await plan_command(tmp_path, tmp_path / "list.csv", "--date", "2027-02-26")
    async with open_site(tmp_path, SHORT) as site:
        await until(lambda: site.service.dispatcher.knows(f"s-{tiny.DATE}"))
        (tmp_path / "list.csv").write_text(TWO_ROWS.replace("09:00", "10:00"))
        await plan_command(tmp_path, tmp_path / "list.csv", "--date", TUESDAY)
        await until(lambda: site.service.dispatcher.knows("once"))
    async with open_site(tmp_path, SHORT) as site:
        assert site.service.dispatcher.register.orders["s"].record.terms["appointment"] == "10:00"


async def test_the_book_command_takes_a_patient_with_their_wheelchair(site, tmp_path):
    await post(site, "patients", PATIENT | {"wheelchair": True})
    options = ["--patient", "p1", "--appointment", "09:00", "--url", site.url, "--config", tmp_path / "careride.toml"]
    result = await asyncio.to_thread(CliRunner().invoke, build_app("book"), ["book", *map(str, options)])
    assert "no_wheelchair_vehicle" in result.output


async def test_a_value_of_the_wrong_kind_is_named_and_changes_nothing(site):
    await site.book()
    van = {"type": "extra_van", "vehicle": "x", "date": TUESDAY, "shift": "07:00-19:00", "seats": 1, **tiny.WEST}
    for path, sound in (
        (
            "changes",
            {"id": "r1", "type": "edit", "version": 1, "phone": "1", "trip": "to", "patient": None, "legs": None},
        ),
        ("patients", PATIENT | {"version": None, "needs": None}),
        ("orders", tiny.request(weekdays="Mo", except_dates=None, last_date=None, patient=None, settle=None)),
        ("amendments", van | {"until": None, "breaks": None}),
        ("amendments/preview", {"type": "hours", "practice": "gp1", "date": TUESDAY, "hours": "off"}),
        ("plans", {"date": TUESDAY, "seconds": 0}),
    ):
        for name in sound:
            for wrong in [{"a": []}], {"b": 1}:
                answer = await site.call(f"/api/{path}", sound | {name: wrong})
                assert answer.status in (400, 422), (path, name, answer.body)
                assert name in answer.body["message"], (path, name)
    core = site.service.dispatcher
    assert (core.booking("r1").version, len(core.register), core.register.orders, core.vehicles()) == (
        1,
        0,
        {},
        ["v1", "v2"],
    )


def test_sighup_reloads_the_config_and_an_edit_comes_over_mqtt(serve, tiny_config, mqtt):
    daemon = serve(tiny_config, "--dispatch", "gih")
    mqtt.ask(tiny.request())
    tiny_config.write_text(tiny_config.read_text().replace("seats = 4", "seats = 4\nwheelchairs = 1"))
    daemon.process.send_signal(signal.SIGHUP)
    wait_until(lambda: "config_reloaded" in daemon.log())
    mqtt.publish("changes", {"id": "r1", "type": "edit", "wheelchair": True})
    assert mqtt.wait_for("decisions/r1", lambda answer: answer.get("change") == "edit")["status"] == "accepted"


async def test_a_drivers_token_reaches_none_of_it(site):
    token = site.tokens.add("van", Role.DRIVER, "v1")
    reading = "patients", "patients/p1", "patients/p1/export", "orders", "bookings/r1", "amendments", "plans"
    writing = "patients", "patients/p1/erase", "orders", "amendments", "amendments/preview", "plans"
    calls = [*((path, None) for path in reading), *((path, {}) for path in writing)]
    assert {(await site.call(f"/api/{path}", message, token)).status for path, message in calls} == {403}
