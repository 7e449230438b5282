import pytest

from careride.errors import InputError
from careride.formats.plan import write_plan
from careride.planning.history import read_history
from careride.planning.task import Task


def write_walkins(path, id, appointment="09:00"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"id,lat,lon,practice,appointment\n{id},50.21,6.66,gp2,{appointment}\n")
    return path


def test_a_folder_gives_the_days_before_the_planned_one_only(desk, tmp_path):
    for day in ("2027-02-25", "2027-03-01", "2027-03-02"):
        write_walkins(tmp_path / "days" / day / "walkins.csv", f"w{day}")
    assert [walkin.id for walkin in read_history([tmp_path / "days"], desk.config, desk.date)] == ["w2027-02-25"]


def test_a_driven_day_gives_its_callers_and_not_its_chronic_patients(desk, tmp_path):
    write_plan(
        tmp_path / "day.json", desk.plan([desk.request("c"), desk.request("w", released="07:00")]), desk.config.zone
    )
    assert [walkin.id for walkin in read_history([tmp_path / "day.json"], desk.config, desk.date)] == ["w"]


def test_a_folder_without_dated_files_is_refused(desk, tmp_path):
    with pytest.raises(InputError, match="has no dated file"):
        read_history([tmp_path], desk.config, desk.date)


def test_past_walkins_are_expected_at_their_time_of_day_if_the_practice_is_open_then(desk, tmp_path):
    files = [write_walkins(tmp_path / f"2027-02-2{k}.csv", "w", time) for k, time in ((2, "09:00"), (3, "15:00"))]
    history = read_history(files, desk.config, desk.date)
    task = Task(desk.config, desk.travel, desk.date, [], None, history, keep_appointments=False)
    assert [walkin.appointment for walkin in task.expected] == [9 * 3600]
