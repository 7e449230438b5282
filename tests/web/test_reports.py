"""Reports, the week and the paperwork over HTTP, and what happens before the purge."""

import asyncio
import csv
from datetime import date

from careride.web.tokens import Role
from tests.support import tiny
from tests.support.web import open_site, until

RANGE = "from=2027-03-01&to=2027-03-07"


async def drive_monday(site):
    await site.book("r1", name="Ann <b>", payer="AOK")
    await site.call("/api/requests", tiny.request("r2", wheelchair=True))
    await site.set_clock("20:00")


async def test_figures_outlive_the_purge_and_the_desk_is_warned_until_it_exports(tmp_path):
    async with open_site(tmp_path, "[state]\nretention_days = 4\nexport_warning_days = 3") as site:
        await site.book("early")
        await site.call(f"/api/reports/trips.csv?{RANGE}")  # too soon: nothing has been driven yet
        await drive_monday(site)
        await site.set_clock("2027-03-03T07:00")
        await until(lambda: site.service.unexported)
        warning = {"from": "2027-03-01", "to": "2027-03-01", "kept_until": "2027-03-05"}
        before = (await site.call(f"/api/reports/summary.json?{RANGE}")).body
        assert (await site.call("/api/status")).body["unexported"] == warning
        assert before["total"]["legs"]["done"] == 4

        assert "Ann <b>" in (await site.call(f"/api/reports/trips.csv?{RANGE}")).body
        await until(lambda: not site.service.unexported)

        await site.set_clock("2027-03-06T07:00")
        await until(lambda: not site.service.store.dates(date(2027, 3, 1), date(2027, 3, 1)))
        assert (await site.call(f"/api/reports/summary.json?{RANGE}")).body == before | {"purged": ["2027-03-01"]}
        assert len((await site.call(f"/api/reports/trips.csv?{RANGE}")).body.splitlines()) == 1
        monday = (await site.call("/api/week?date=2027-03-03")).body["days"][0]
        assert (monday["purged"], monday["accepted"], monday["legs"]["done"]) == (True, 2, 4)
        assert not list((site.service.state_dir / "exported").iterdir())


async def test_each_file_with_patient_data_is_in_the_audit_trail(site):
    for name in "trips.csv", "days.csv", "refusals.csv", "summary.json":
        await site.call(f"/api/reports/{name}?{RANGE}")
    trail = [(entry.action, entry.source, entry.detail["file"]) for entry in site.service.store.audit("reports")]
    assert trail == [("exported", "http:(local)", name) for name in ("trips.csv", "refusals.csv")]


async def test_the_command_reports_beside_a_running_daemon(site, cli, tmp_path):
    await drive_monday(site)
    options = "--config", tmp_path / "careride.toml", "--state", site.service.state_dir
    options += "--out", tmp_path / "out", "--from", "01.03.2027"
    done = await asyncio.to_thread(cli, "report", *options, "--to", "2027-03-07")
    assert (done.status, done.err) == (0, "")
    written = (tmp_path / "out" / "trips.csv").read_bytes().decode()
    assert written == (await site.call(f"/api/reports/trips.csv?{RANGE}")).body
    trips = [(row["leg"], row["outcome"], row["payer"]) for row in csv.DictReader(written.splitlines())]
    assert trips == [("outbound", "done", "AOK"), ("inbound", "done", "AOK")]
    assert {path.stat().st_mode & 0o777 for path in (tmp_path / "out").iterdir()} == {0o600}
    backwards = cli("report", *options, "--to", "2027-02-01")
    assert (backwards.status, backwards.err) == (2, "error: --to: 2027-02-01 is before 2027-03-01\n")


async def test_the_week_counts_each_day(site):
    await drive_monday(site)
    await site.book("wednesday", appointment="2027-03-03T15:00")
    for van in "v1", "v2":
        outage = {"type": "out_of_service", "date": "2027-03-03", "until": "2027-03-04"}
        await site.call(f"/api/vehicles/{van}/events", outage)
    days = (await site.call("/api/week?date=2027-03-07")).body["days"]
    assert [day["vans"] for day in days] == [2, 2, 0, 0, 2, 0, 0]
    assert [day["accepted"] for day in days] == [1, 0, 1, 0, 0, 0, 0]
    monday, _, wednesday, *_ = days
    assert monday["refusals"] == {"no_wheelchair_vehicle": 1}
    assert monday["legs_by_hour"][8:10] == [1, 1]
    driving = sum(van.driving for van in site.service.dispatcher.vans())
    assert driving < monday["load"] * 24 * 3600 < driving + 15 * 60  # and four stops
    assert wednesday["alerts"]["unassigned"] >= 1 and "unassigned" not in monday["alerts"]


async def test_a_past_day_does_not_count_a_van_that_was_in_the_workshop(site):
    await site.call("/api/vehicles/v2/events", {"type": "out_of_service", "until": "2027-03-01"})
    await site.book()
    await site.set_clock("2027-03-04T07:00")
    assert (await site.call("/api/week?date=2027-03-01")).body["days"][0]["vans"] == 1


async def test_the_paperwork_is_of_the_day_as_it_stands(site):
    await site.book("r1", name="Ann <b>")
    await site.book("r2", name="Gone")
    await site.call("/api/cancellations", {"id": "r2"})
    await site.set_clock("09:10")
    page = (await site.call("/api/paperwork?language=de")).body
    assert "Ann &lt;b&gt;" in page and "Gone" not in page and "<b>Montag, 1. März 2027</b>" in page
    assert page.count('<span class="box">?</span>') == 2 and "Stand vom 01.03.2027, 09:10 Uhr" in page
    assert page.count("<section") == 3  # v1, the pickups and gp1
    assert "Ann" not in (await site.call("/api/paperwork?part=practices&id=gp2")).body


async def test_bad_questions_get_their_cause_and_drivers_get_nothing(site):
    for path, status, cause in (
        ("reports/trips.csv?to=2027-03-01", 400, "from: is missing"),
        ("reports/trips.csv?from=2027-03-01&to=soon", 400, "to: 'soon' is not a date"),
        (f"reports/summary.html?{RANGE}&language=fr", 400, "language: 'fr' is not one of en, de"),
        (f"reports/bills.pdf?{RANGE}", 404, "there is no report 'bills.pdf'"),
        ("week?date=0001-01-01", 400, "not in this century"),
        ("paperwork?part=all", 400, "part: 'all' is not one of"),
        ("paperwork?id=v9", 400, "id: 'v9' is no van or practice"),
    ):
        answer = await site.call(f"/api/{path}")
        assert answer.status == status and cause in answer.body["message"], path
    desk, driver = site.tokens.add("desk", Role.DISPATCHER), site.tokens.add("van", Role.DRIVER, "v1")
    for path in f"reports/trips.csv?{RANGE}", "week", "paperwork?id=v1", "pages/day?date=2027-02-28":
        statuses = [(await site.call(f"/api/{path}", token=token)).status for token in (None, driver, desk)]
        assert statuses == [401, 403, 200], path
