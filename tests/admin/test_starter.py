import json


def test_the_sample_site_passes_the_doctor_and_runs_a_day(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert cli("init", "--region", "eifel").status == 0
    assert cli("plan", "chronic.csv", "--out", "state/plans", "--paperwork", "paperwork", "--seconds", 0).status == 0
    assert cli("doctor").status == 0
    assert cli("plan", "chronic.csv", "--date", "2027-03-07", "--out", "plan.json", "--seconds", 0.2).status == 0
    assert json.loads((tmp_path / "plan.json").read_text())["rejected"] == []
    assert cli("simulate", "walkins.csv", "--plan", "plan.json", "--out", "day.json", "--dispatch", "gih").status == 0
    assert cli("check", "day.json").status == 0


def test_nothing_is_written_if_any_file_exists(cli, tmp_path):
    (tmp_path / "chronic.csv").write_text("mine")
    status, _, err = cli("init", tmp_path)
    assert (status, "chronic.csv: exists already" in err) == (2, True)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"chronic.csv": "mine"}


def test_a_region_that_cannot_be_a_topic_is_refused(cli, tmp_path):
    status, _, err = cli("init", tmp_path, "--region", "north/south")
    assert (status, "--region" in err, list(tmp_path.iterdir())) == (2, True, [])
