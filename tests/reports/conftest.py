import pytest

from careride.reports.distance import Odometer
from careride.reports.report import make_report
from careride.store import Store
from tests.support.desk import MONDAY, TUESDAY


@pytest.fixture
def report_of(tmp_path):
    """Writes what a desk has stored to a real database, and reports on that."""

    def report(desk, first=MONDAY, last=TUESDAY):
        with Store(tmp_path, desk.config.region) as store:
            store.commit(desk.store.values())
        return make_report(desk.config, tmp_path, Odometer(desk.config, desk.travel), first, last)

    return report
