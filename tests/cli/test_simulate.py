import json

import pytest

from tests.support.tiny import DATE


@pytest.fixture
def simulate(cli, tiny_config, tmp_path):
    chronic, walkins, plan = tmp_path / "chronic.csv", tmp_path / "walkins.csv", tmp_path / "plan.json"
    chronic.write_text("id,lat,lon,practice,appointment\nc1,50.21,6.66,gp1,09:00\n")
    walkins.write_text(
        "id,lat,lon,practice,appointment,released\nw1,50.21,6.70,gp1,10:00,08:00\nw2,50.21,6.70,gp1,10:00,09:59\n"
    )
    cli("plan", chronic, "--config", tiny_config, "--date", DATE, "--out", plan, "--method", "gih")
    return lambda out, *options: cli(
        "simulate", walkins, "--config", tiny_config, "--plan", plan, "--out", out, *options
    )


def test_the_driven_day_passes_the_check_and_the_rejected_are_listed(simulate, cli, tiny_config, tmp_path):
    status, out, _ = simulate(tmp_path / "day.json")
    assert (status, "Rejected as too_late: w2" in out) == (0, True)
    assert [booking["id"] for booking in json.loads((tmp_path / "day.json").read_text())["bookings"]] == ["c1", "w1"]
    assert cli("check", tmp_path / "day.json", "--config", tiny_config).status == 0


def test_a_disturbed_day_reports_punctuality(simulate, tmp_path):
    assert "2 arrived at most 5 min after" in simulate(tmp_path / "day.json", "--noise", "0.05").out


def test_the_plan_is_not_overwritten(simulate, tmp_path):
    status, _, err = simulate(tmp_path / "plan.json")
    assert (status, "one of the input files" in err) == (2, True)


def test_real_stays_go_from_the_list_through_the_plan_to_the_simulated_day(cli, tiny_config, tmp_path):
    chronic, walkins, plan, day = (tmp_path / name for name in ("c.csv", "w.csv", "plan.json", "day.json"))
    chronic.write_text("id,lat,lon,practice,appointment,actual_stay_minutes\nc1,50.21,6.66,gp1,09:00,75\n")
    walkins.write_text("id,lat,lon,practice,appointment,released\nw1,50.21,6.70,gp1,15:00,13:00\n")
    options = "--config", tiny_config
    assert cli("plan", chronic, *options, "--date", "2027-03-01", "--out", plan, "--method", "gih").status == 0
    assert (
        "Waits for the van" in cli("simulate", walkins, *options, "--plan", plan, "--out", day, "--dispatch", "gih").out
    )
    stops = (stop for route in json.loads(day.read_text())["routes"] for stop in route["stops"])
    (pickup,) = (
        stop for stop in stops if (stop.get("request"), stop.get("leg"), stop["kind"]) == ("c1", "inbound", "pickup")
    )
    assert pickup["at"][11:16] == "10:15"
