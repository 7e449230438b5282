"""Planning a date again, over a plan file that no daemon may have taken yet."""

import datetime as dt
import json

import pytest

from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.plan import read_plan
from careride.store.plans import PlanFiles
from tests.support import tiny

HEADER = "id,name,lat,lon,practice,appointment,earliest,latest,weekdays,date\n"
DAY = dt.date.fromisoformat(str(tiny.DATE))
ANNA = "a1,Anna,50.21,6.66,gp1,09:00,,,Mo-Fr,\n"
BERT = f"a2,Bert,50.21,6.67,gp1,,09:00,11:00,,{DAY}\n"
CARL = f"b1,Carl,50.22,6.66,gp1,10:00,,,,{DAY}\n"
DORA = "b2,Dora,50.22,6.67,gp1,11:00,,,Mo-Fr,\n"


class Site:
    def __init__(self, cli, config, folder):
        self.cli, self.config, self.folder, self.state = cli, config, folder, folder / "site-state"

    def plan(self, name=None, rows="", day=DAY):
        if name:
            (self.folder / name).write_text(HEADER + rows)
        given = "--config", self.config, "--state", self.state, "--out", self.state / "plans", "--date", day
        return self.cli("plan", *([self.folder / name] if name else []), *given, "--seconds", 0.02)

    def path(self, day=DAY):
        return self.state / "plans" / f"{day}.json"

    def read(self, day=DAY):
        return read_plan(self.path(day), load_config(self.config).zone)

    def riders(self, day=DAY):
        plan = self.read(day)
        return sorted({plan.requests[s.request].name for route in plan.routes for s in route.stops if s.request})

    def orders(self):
        return {source: [order.id for order in orders] for source, orders in self.read().orders}


@pytest.fixture
def site(cli, tiny_config, tmp_path):
    return Site(cli, tiny_config, tmp_path)


def test_a_second_list_and_no_list_keep_the_rides_and_orders_of_the_first(site):
    site.plan("a.csv", ANNA + BERT)
    told = set(site.read().bookings)
    assert "Kept 2 requests from a.csv" in site.plan("b.csv", CARL + DORA).out
    assert "Kept 4 requests from a.csv, b.csv" in site.plan().out
    assert (site.riders(), site.orders()) == (["Anna", "Bert", "Carl", "Dora"], {"a.csv": ["a1"], "b.csv": ["b2"]})
    assert told < set(site.read().bookings)
    assert site.cli("check", site.path(), "--config", site.config, "--state", site.state).status == 0


def test_a_corrected_list_replaces_its_own_rides_and_names_those_that_go(site):
    site.plan("a.csv", ANNA + BERT)
    site.plan("b.csv", CARL)
    out = site.plan("a.csv", ANNA.replace("09:00", "09:30")).out
    assert "a2 (Bert): is no longer in a.csv, so this plan drops it" in out
    assert site.riders() == ["Anna", "Carl"]
    assert f'"appointment": "{DAY}T09:30' in site.path().read_text()


def test_a_plan_that_names_no_lists_is_kept_without_a_list_and_replaced_by_one(site):
    site.plan("a.csv", BERT + CARL)
    document = json.loads(site.path().read_text())
    del document["sources"]
    site.path().write_text(json.dumps(document))
    site.plan()
    assert site.riders() == ["Bert", "Carl"]
    assert "a2 (Bert): is no longer in new.csv" in site.plan("new.csv", CARL).out
    assert site.riders() == ["Carl"]


@pytest.mark.parametrize("rows", [CARL.replace("b1", "a2"), DORA.replace("b2", "a1").replace("Mo-Fr", "Sa")])
def test_another_lists_id_for_another_patient_is_refused(site, rows):
    site.plan("a.csv", ANNA + BERT)
    status, _, err = site.plan("b.csv", rows)
    assert (status, "give each list ids of its own" in err, site.riders()) == (2, True, ["Anna", "Bert"])


def test_a_renamed_list_doubles_nothing(site):
    site.plan("a.csv", ANNA + BERT)
    site.plan("a (2).csv", BERT + ANNA.replace("50.21", "50.22"))
    assert (len(site.read().bookings), set(site.read().sources.values())) == (2, {"a (2).csv"})


def test_the_newest_orders_that_wait_in_any_plan_count_on_later_dates(site):
    later = DAY + dt.timedelta(days=1)
    site.plan("a.csv", ANNA + DORA)
    site.plan("a.csv", ANNA, later)
    site.plan("b.csv", CARL)
    site.plan(day=later)
    assert (site.riders(), site.riders(later), site.orders()) == (["Anna", "Carl"], ["Anna"], {"a.csv": ["a1"]})


def test_a_kept_ride_that_no_longer_fits_is_refused_by_name(site):
    site.plan("b.csv", CARL)
    site.path().write_text(site.path().read_text().replace('"name": "Carl"', '"name": "Carl", "wheelchair": true'))
    assert "Not placed (1):\n  b1 (Carl)" in site.plan("a.csv", ANNA).out


def test_a_plan_that_is_written_meanwhile_is_not_overwritten(site):
    site.plan("a.csv", ANNA)
    files, mine = PlanFiles(load_config(site.config), site.state, {DAY: site.path()}), site.read()
    site.plan("b.csv", CARL)
    with pytest.raises(InputError, match="plan the date again"):
        files.write(mine)


@pytest.mark.parametrize(("old", "new", "reminds"), [("Anna", "Berta", True), ("09:00", "09:30", False)])
def test_a_row_with_another_name_brings_a_reminder_of_the_former_patient(site, old, new, reminds):
    site.plan("a.csv", ANNA)
    out = site.plan("a.csv", ANNA.replace(old, new)).out
    assert "the list changes" in out
    assert ("no text tells the former one that their rides are off" in out) == reminds
