import csv

import pytest

from careride.simulation.region import Region


@pytest.fixture
def region(tmp_path):
    config = Region(vehicles=2, chronic=8, walkins=12).write(tmp_path)
    return "--config", config, "--days", tmp_path / "days", "--out", tmp_path / "out"


def test_the_study_writes_a_row_for_each_run_and_the_five_figures(cli, region, tmp_path):
    status, out, _ = cli("study", *region, "--workers", 2)
    rows = list(csv.DictReader((tmp_path / "out" / "results.csv").read_text().splitlines()))
    assert (status, len(rows)) == (0, 29)
    assert all(row["violations"] == "0" and 0 < int(row["chronic_served"]) < int(row["served"]) <= 20 for row in rows)
    assert [line.split()[0] for line in out.splitlines()[1:4]] == ["GIH", "MCLIH", "MCMA"]
    assert [path.read_bytes()[1:4] for path in (tmp_path / "out").glob("*.png")] == [b"PNG"] * 5


def test_a_missing_file_is_named_before_anything_runs(cli, region, tmp_path):
    (tmp_path / "days" / "2027-03-01" / "walkins.csv").unlink()
    status, _, err = cli("study", *region)
    assert (status, "walkins.csv" in err, (tmp_path / "out").exists()) == (2, True, False)


def test_a_folder_without_days_is_refused(cli, tiny_config, tmp_path):
    status, _, err = cli("study", "--config", tiny_config, "--days", tmp_path, "--out", tmp_path / "out")
    assert (status, "has no day folder" in err) == (2, True)
