from datetime import date

from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.simulation.landscape import VILLAGES, coordinates
from careride.simulation.region import FIRST_DAY, Region, working_days
from careride.simulation.streets import houses


def read_back(region, folder):
    config = load_config(region.write(folder))
    day = folder / "days" / str(FIRST_DAY)
    chronic = read_requests(day / "chronic.csv", config, FIRST_DAY)
    return config, chronic, read_requests(day / "walkins.csv", config, FIRST_DAY, walkins=True)


def test_the_files_hold_the_sizes_asked_for(tmp_path):
    config, chronic, walkins = read_back(Region(vehicles=2, chronic=7, walkins=11), tmp_path)
    assert (len(config.vehicles), len(chronic), len(walkins)) == (2, 7, 11)


def test_only_the_seed_and_the_date_decide_a_day():
    rows = Region(seed=1).walkin_rows(FIRST_DAY)
    assert rows == Region(seed=1, chronic=3).walkin_rows(FIRST_DAY)
    assert rows != Region(seed=2).walkin_rows(FIRST_DAY)
    assert rows[0]["lat"] != Region(seed=1).walkin_rows(date(2027, 3, 2))[0]["lat"]


def test_walk_ins_call_in_order_and_in_good_time(tmp_path):
    _, _, walkins = read_back(Region(walkins=500), tmp_path)
    assert [call.released for call in walkins] == sorted(call.released for call in walkins)
    assert min(call.appointment - call.released for call in walkins) >= 29 * 60


def test_the_papers_setting_has_only_plain_flexible_patients(tmp_path):
    config, chronic, _ = read_back(Region(chronic=200, mixed=False), tmp_path)
    assert {(request.flexible, request.wheelchair, request.companions) for request in chronic} == {(True, False, 0)}
    assert not any(van.breaks for van in config.vehicles)


def test_working_days_leave_out_the_weekend():
    assert working_days(2, date(2027, 3, 5)) == [date(2027, 3, 5), date(2027, 3, 8)]


def test_in_a_mapped_region_everyone_lives_in_a_house_of_the_map(tmp_path):
    config, chronic, _ = read_back(Region(mapped=True), tmp_path)
    on_the_map = {house.address: coordinates(house.spot) for village in VILLAGES for house in houses(village)}
    assert config.travel.extract.exists()
    assert all(on_the_map[request.address] == request.home for request in chronic)
