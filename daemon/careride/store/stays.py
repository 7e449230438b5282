"""How long the stays of the past days took, as far as patients and practices have said."""

import datetime as dt
from collections.abc import Iterator
from pathlib import Path

from careride.config import Config
from careride.dispatch.bookings.booking import LiveBooking
from careride.dispatch.bookings.leg import DONE
from careride.dispatch.storage.reading import stored_answers
from careride.model import Timing
from careride.planning.history import MOST_DAYS
from careride.planning.stays import Stay, visit_of
from careride.store.file import FILE_NAME, exists
from careride.store.tables import reading


def past_stays(config: Config, folder: Path, before: dt.date) -> list[Stay]:
    """Of the latest days in the store. A stay that nobody rang about counts as taking just the planned time.

    A day on which nobody rang at all is left out, since it says nothing about stays.
    """
    if not exists(folder / FILE_NAME):
        return []
    stays: list[Stay] = []
    with reading(folder, config.region) as reader:
        for date in reader.dates(before - dt.timedelta(days=MOST_DAYS), before - dt.timedelta(days=1)):
            answers = stored_answers(reader.requests_on(date))
            found = [stay for answer in answers if isinstance(answer, LiveBooking) for stay in _stays(answer, config)]
            stays += found if any(stay.overrun for stay in found) else []
    return stays


def _stays(booking: LiveBooking, config: Config) -> Iterator[Stay]:
    visit = visit_of(booking.booked, config)
    for leg in booking.legs:
        before = leg.previous
        if leg.state is DONE and leg.asked.timing is Timing.AFTER_STAY and before and before.dropoff:
            planned_end = max(before.dropoff.at, before.appointment or 0) + visit[1]
            yield Stay(visit, (leg.ready_at or planned_end) - planned_end)
