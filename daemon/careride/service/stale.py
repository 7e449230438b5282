"""Messages that arrive so late that they no longer mean what their sender meant.

A broker keeps messages while the daemon is away, and MQTT 3.1.1 does not say when they were sent. If midnight passed
meanwhile, a bare "16:00" may be yesterday's, and so may a breakdown. Such a message is refused, with the cause, unless
it means the same on either day. So is news whose own time is long past.
"""

from collections.abc import Mapping
from contextlib import suppress
from datetime import date

from careride.config import Config
from careride.dispatch.events import Position, RunningLate
from careride.formats.patient import Patient, supplied
from careride.service.inbox import Job
from careride.service.messages import ACROSS_MIDNIGHT, decode, message_id, read_event, time_given
from careride.store import Reader
from careride.times import format_clock, local_date
from careride.values import parse_instant

VAN_STATES = ("sign_on", "sign_off", "late", "out_of_service", "in_service")
READINESS = ("ready", "delayed")
MIDNIGHT_GRACE = 3600
"""What a driver said this shortly ago still holds, though the date has changed."""


def age_of_stale_fix(job: Job, config: Config) -> int | None:
    """The seconds since a fix was taken, if that is too long ago. One without a time may be as old as its wait."""
    if job.from_vehicle and job.topic.endswith("/position"):
        with suppress(Exception):  # The writer will meet the same fault, and answer for it.
            fields = decode(job.payload)
            is_timed = fields.get("tst" if "_type" in fields else "time") is not None
            fix = read_event(job.topic, fields, config, job.received if is_timed else job.sent_since or job.received)
            if isinstance(fix, Position) and job.received - fix.time > config.gps.max_age_seconds:
                return job.received - fix.time
    return None


def why_too_late(job: Job, config: Config, store: Reader) -> str | None:
    """Why a message cannot be taken any more."""
    sent_since = job.sent_since or job.received
    first, today = (local_date(time, config.zone) for time in (sent_since, job.received))
    with suppress(Exception):  # The writer will meet the same fault, and answer for it.
        if first < today and _depends_on_the_day(job, config, store, sent_since):
            return (
                f"it waited at the broker while careride was away, perhaps since {first}, and does not say "
                "which day it means; send it again if it still holds"
            )
        if job.topic.endswith("/events") or job.topic == "changes":
            fields = decode(job.payload)
            return _of_an_earlier_day(job, fields, config) or _delay_that_is_over(job, fields, config)
    return None


def _of_an_earlier_day(job: Job, fields: Mapping[str, object], config: Config) -> str | None:
    """A report on a stop and a correction are records, and go to their own day. Other news asks for something now."""
    grace = ACROSS_MIDNIGHT if job.topic == "changes" else MIDNIGHT_GRACE
    kinds = READINESS if job.topic == "changes" else VAN_STATES
    if fields.get("type") not in kinds or _names_its_date(job, fields):
        return None
    if (time := time_given(fields, config, job.received)) is None or job.received - time <= grace:
        return None
    day, today = local_date(time, config.zone), local_date(job.received, config.zone)
    return f"time: is on {day}; if it still holds, send it again with today's time" if day < today else None


def _delay_that_is_over(job: Job, fields: Mapping[str, object], config: Config) -> str | None:
    """Without a time of its own, it may be as old as the daemon's absence."""
    if fields.get("type") != "late":
        return None
    event = read_event(job.topic, fields, config, job.received)
    said = time_given(fields, config, job.received) or job.sent_since or job.received
    if isinstance(event, RunningLate) and said + event.seconds < job.received:
        return f"that delay may be over since {format_clock(said + event.seconds, config.zone)}; send it again if not"
    return None


def _depends_on_the_day(job: Job, config: Config, store: Reader, sent_since: int) -> bool:
    fields = decode(job.payload)
    first, today = (local_date(time, config.zone) for time in (sent_since, job.received))
    if _names_its_date(job, fields):
        return False
    # Nightly plans may use one id on several days, and yesterday's cancellation must not hit today's ride.
    by_id_alone = job.topic in ("cancellations", "changes") and not fields.get("date")
    if by_id_alone and any(first <= day < today for day in store.request_dates(message_id(fields) or "")):
        return True
    if job.topic.endswith("/events") or (job.topic == "changes" and fields.get("type") in READINESS):
        time = _time(fields, today, config)
        return time is None or time != _time(fields, first, config)
    if fields.get("patient"):  # Only its times matter here, so any home and practice will do.
        site = config.practices[0]
        fields = supplied(fields, Patient("", {**site.point._asdict(), "practice": site.id}), config) | {
            "patient": None
        }
    return read_event(job.topic, fields, config, job.received) != read_event(job.topic, fields, config, sent_since)


def _names_its_date(job: Job, fields: Mapping[str, object]) -> bool:
    takes_date = job.topic.endswith("/events") and fields.get("type") in ("out_of_service", "in_service")
    return takes_date and bool(fields.get("date"))


def _time(fields: Mapping[str, object], day: date, config: Config) -> int | None:
    time = fields.get("time")
    if isinstance(time, str):
        return parse_instant(time, day, config.zone)
    return int(time) if isinstance(time, int | float) else None
