from careride.formats.config import load_config
from careride.planning.options import Method
from careride.study.design import METHODS, Setting, settings


def test_no_setting_is_run_twice_and_gih_is_not_run_for_each_proximity(tiny_config):
    assert [len(settings(load_config(tiny_config), method, swept=True)) for method in METHODS] == [7, 11, 11]


def test_a_setting_reaches_the_fleet_the_rules_and_the_planner(tiny_config):
    setting = Setting(Method.MCMA, seats=6, ride_factor=2.0, proximity=1.25)
    config = setting.applied_to(load_config(tiny_config))
    assert Setting.of(config, Method.MCMA) == setting
    assert config.vehicle_by_id["v1"].seats == 6


def test_the_default_setting_leaves_an_unequal_fleet_as_it_is(tiny_config):
    tiny_config.write_text(tiny_config.read_text().replace("seats = 4", "seats = 7", 1))
    config = load_config(tiny_config)
    assert [van.seats for van in Setting.of(config, Method.GIH).applied_to(config).vehicles] == [7, 4]
