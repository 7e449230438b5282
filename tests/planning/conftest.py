import datetime

import pytest

from careride.formats.config import load_config
from careride.formats.request import parse_request
from careride.planning.check import check_plan
from careride.planning.nightly import make_plan
from careride.planning.options import Options
from careride.travel import open_travel
from tests.support import tiny


class Desk:
    """Plans and checks the tiny region's Monday."""

    date = datetime.date.fromisoformat(tiny.DATE)

    def __init__(self, folder, extra=""):
        self.config = load_config(tiny.write_config(folder, extra))
        self.travel = open_travel(self.config)

    def request(self, id="r1", **changes):
        fields = {name: value for name, value in tiny.request(id, **changes).items() if value is not None}
        return parse_request(fields, self.config, self.date)

    def plan(self, requests, method="gih", **more):
        return make_plan(self.config, self.travel, requests, self.date, Options(method, steps=200, workers=1), **more)

    def faults(self, plan):
        return check_plan(plan, self.config, self.travel)


@pytest.fixture
def desk_with(tmp_path):
    return lambda extra="": Desk(tmp_path, extra)


@pytest.fixture
def desk(desk_with):
    return desk_with()
