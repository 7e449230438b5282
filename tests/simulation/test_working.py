from careride.dispatch import Policy
from careride.formats.config import load_config
from careride.formats.request_list import read_requests
from careride.planning.nightly import Options, make_plan
from careride.simulation.day import simulate
from careride.simulation.disturbances import Disturbances
from careride.simulation.region import FIRST_DAY
from careride.simulation.working import WorkingFirm
from careride.travel import open_travel


def test_on_a_working_day_everybody_gets_home_and_nobody_is_fetched_before_being_done(tmp_path):
    config = load_config(WorkingFirm(chronic=12, walkins=15, dialysis=6).write(tmp_path))
    folder = tmp_path / "days" / FIRST_DAY.isoformat()
    chronic = read_requests(folder / "chronic.csv", config, FIRST_DAY)
    walkins = read_requests(folder / "walkins.csv", config, FIRST_DAY, walkins=True)
    assert len({request.actual_stay for request in (*chronic, *walkins)}) > 10
    with open_travel(config) as travel:
        plan = make_plan(config, travel, chronic, FIRST_DAY, Options(steps=500, workers=1))
        run = simulate(config, travel, plan, walkins, Policy.of(config), Disturbances(noise=0.15))
    assert len(run.expected) > 25
    assert run.taken_home == run.expected == run.waited.keys()
    assert 0 <= min(run.waited.values()) <= max(run.waited.values()) <= 30 * 60
