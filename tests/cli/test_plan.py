import json

import pytest

from tests.support import tiny

HEADER = "id,name,lat,lon,practice,appointment,wheelchair\n"


@pytest.fixture
def plan(cli, tiny_config, tmp_path):
    def run(rows="c1,Anna,50.21,6.66,gp1,09:00,\n", *options, out=tmp_path / "plan.json", date=tiny.DATE):
        (tmp_path / "chronic.csv").write_text(HEADER + rows)
        given = "--config", tiny_config, "--date", date, "--out", out, "--seconds", 0.05
        return cli("plan", tmp_path / "chronic.csv", *given, *options)

    return run


def test_the_summary_names_everyone_left_out_with_the_reason_and_their_name_stays_text(plan, tmp_path):
    status, out, _ = plan("c1,Anna,50.21,6.66,gp1,09:00,\nc2,[bold]Otto[/x],50.21,6.66,gp1,09:00,yes\n")
    assert status == 0
    assert "best: placed 1 of 2 requests on 1 vehicle" in out
    assert "c2 ([bold]Otto[/x]), gp1: no_wheelchair_vehicle." in out
    assert json.loads((tmp_path / "plan.json").read_text())["rejected"][0]["id"] == "c2"


def test_a_bad_row_is_named_and_the_old_plan_stays(plan, tmp_path):
    (tmp_path / "plan.json").write_text("old")
    status, _, err = plan("c1,Anna,50.21,6.66,gp7,09:00,\n")
    assert (status, (tmp_path / "plan.json").read_text()) == (2, "old")
    assert "chronic.csv, line 2" in err


def test_a_bad_date_is_named(plan):
    status, _, err = plan(date="2027-02-30")
    assert (status, err.startswith("error: --date:")) == (2, True)


def test_the_request_list_is_never_overwritten(plan, tmp_path):
    assert plan(out=tmp_path / "chronic.csv").status == 2
    assert (tmp_path / "chronic.csv").read_text().startswith(HEADER)


def test_a_folder_gets_a_file_named_by_the_date_even_on_a_day_without_requests(plan, tmp_path):
    assert plan("", out=tmp_path / "plans").status == 0
    assert json.loads((tmp_path / "plans" / f"{tiny.DATE}.json").read_text())["bookings"] == []


def test_paperwork_is_written_on_request(plan, tmp_path):
    plan("c1,Anna,50.21,6.66,gp1,09:00,\n", "--paperwork", tmp_path / "paper")
    assert "Anna" in (tmp_path / "paper" / tiny.DATE / "pickups.csv").read_text(encoding="utf-8")


def test_what_a_running_daemon_has_accepted_is_kept(plan, serve, mqtt, tiny_config, tmp_path):
    daemon = serve(tiny_config, "--dispatch", "gih")
    promised = mqtt.ask(tiny.request("caller", appointment="10:00"))["outbound"]
    assert "Kept 1 booking" in plan("c1,Anna,50.21,6.66,gp1,09:00,\n", "--state", daemon.state).out
    caller, chronic = json.loads((tmp_path / "plan.json").read_text())["bookings"]
    assert (caller["id"], chronic["id"]) == ("caller", "c1")
    assert caller["outbound"].items() <= promised.items()


def test_a_van_that_the_daemon_has_out_of_service_is_not_planned(plan, serve, mqtt, tiny_config, tmp_path):
    daemon = serve(tiny_config, "--dispatch", "gih")
    mqtt.publish("vehicles/v1/events", {"type": "out_of_service"})
    mqtt.ask(tiny.request("caller", appointment="10:00"))  # answered only after the event is stored
    out = plan("c1,Anna,50.21,6.66,gp1,09:00,\n", "--state", daemon.state).out
    assert f"Out of service on {tiny.DATE}, so not used: v1" in out
    assert [route["vehicle"] for route in json.loads((tmp_path / "plan.json").read_text())["routes"]] == ["v2"]


def test_check_passes_a_fresh_plan_and_fails_one_whose_appointment_was_moved(plan, cli, tiny_config, tmp_path):
    plan()
    path = tmp_path / "plan.json"
    assert cli("check", path, "--config", tiny_config)[:2] == (0, f"{path}: no violation in 1 booking on {tiny.DATE}\n")

    document = json.loads(path.read_text())
    document["bookings"][0]["appointment"] = f"{tiny.DATE}T09:30:00+01:00"
    path.write_text(json.dumps(document))
    status, out, _ = cli("check", path, "--config", tiny_config)
    assert status == 1
    assert "09:30 c1 appointment: its fixed appointment was moved" in out


def test_check_refuses_a_file_that_is_no_plan(cli, tiny_config):
    status, _, err = cli("check", tiny_config, "--config", tiny_config)
    assert (status, "is not a plan" in err) == (2, True)


def test_another_list_replaces_a_file_that_is_not_named_for_its_date(cli, tiny_config, tmp_path):
    options = "--config", tiny_config, "--date", "2027-03-01", "--out", tmp_path / "plan.json", "--method", "gih"
    for name in "old", "new":
        (tmp_path / f"{name}.csv").write_text(
            f"id,lat,lon,practice,appointment,weekdays\n{name},50.21,6.66,gp1,09:00,Mo\n"
        )
        done = cli("plan", tmp_path / f"{name}.csv", *options)
    assert [booking["id"] for booking in json.loads((tmp_path / "plan.json").read_text())["bookings"]] == [
        "new-2027-03-01"
    ]
    assert "old-2027-03-01: is no longer in new.csv, so this plan drops it" in done.out
