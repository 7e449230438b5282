"""Damage good input at random. Each parser must give a sound value or its own error, and never anything else.

FUZZ_ROUNDS=200000 makes a long run of it.
"""

import json
import os
import random
from contextlib import suppress
from datetime import date
from pathlib import Path

import numpy as np

from careride.errors import InputError
from careride.formats.config import parse_config
from careride.formats.plan import plan_from_json, plan_to_json
from careride.formats.request import parse_request, request_from_json, request_to_json
from careride.formats.request_list import read_requests
from careride.formats.table import parse_table
from careride.hours import parse_hours
from careride.times import DAY, format_instant, local_date
from careride.values import parse_instant

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "2000"))
FROZEN = Path(__file__).with_name("frozen")
MONDAY = date(2027, 3, 1)

SCRAPS = [
    *"0123456789 ,;:.-+/\"'\t\n\\[]{}=#eTZ",
    "\0",
    "\xa0",
    "٣",
    "²",
    "İ",
    "\u017f",
    "\ufeff",
    "nan",
    "1e999",
    "9" * 5000,
]
SCRAPS += ["off", "24/7", "Su", " PM", "24:00", "..", "sep=", "true", "~"]
VALUES = [None, True, -1, 0, 2.5, 10**30, float("nan"), float("inf"), "", "x", "\ud800", [], [[]], {}, {"id": 1}]
VALUES += ["0001-01-01T00:00:00+23:00", "9999-12-31T23:59:59-23:00", "2099-12-31T24:00:00", "2000-01-01T00:00+19:00"]


def damaged(*samples, rounds=ROUNDS):
    chance = random.Random(0)
    for _ in range(rounds):
        text = chance.choice(samples)
        for _ in range(chance.randint(1, 3)):
            start, other = chance.randint(0, len(text)), chance.randint(0, len(text))
            scrap = chance.choice(["", chance.choice(SCRAPS), chance.choice(SCRAPS), text[other : other + 8]])
            text = text[:start] + scrap + text[start + chance.choice([0, 1, 1, 4]) :]
        yield text


def with_one_value_replaced(document):
    for key in document if isinstance(document, dict) else range(len(document)):
        inner = with_one_value_replaced(document[key]) if isinstance(document[key], dict | list) else ()
        for value in (*VALUES, *inner):
            copy = document.copy()
            copy[key] = value
            yield copy


def survivors(parse, inputs, error):
    """What could still be read. Some must be, and some not, or the run has shown nothing."""
    results, total = [], 0
    for given in inputs:
        total += 1
        with suppress(error):
            results.append(parse(given))
    assert 0 < len(results) < total
    return results


def test_opening_hours():
    inputs = damaged("Mo-Fr 08:00-12:00,14:00-18:00; Sa 22:00-02:00", "24/7; We off, Th 8.00-9.30")
    for hours in survivors(parse_hours, inputs, ValueError):
        for spans in hours.week:
            edges = [edge for span in spans for edge in span]
            assert edges == sorted(set(edges))
            assert all(0 <= edge < 2 * DAY for edge in edges)


def test_times(config):
    inputs = damaged(
        "8:05 AM", "08.05", "2027-10-31T02:30:00.5+01:00", "28.03.2027 02:05", "Mar 1, 27 8h05", "3/13/27 1 pm"
    )
    for when in survivors(lambda text: parse_instant(text, MONDAY, config.zone), inputs, ValueError):
        assert 1999 <= local_date(when, config.zone).year <= 2100
        assert format_instant(when, config.zone).endswith(("+01:00", "+02:00"))


def test_tables():
    inputs = damaged("50.2,6.65,0,1141\n50.22,6.72,null,0\n", "50,2;6,65;0;1.141,5\n50,22;6,7;;0")
    for places, seconds in survivors(lambda text: parse_table(text, Path("table.csv")), inputs, InputError):
        assert seconds.shape == (len(places), len(places))
        assert not seconds.diagonal().any()
        assert (np.isnan(seconds) | ((seconds >= 0) & (seconds <= 7 * DAY))).all()


def test_configs():
    inputs = damaged((FROZEN / "config-1.toml").read_text(encoding="utf-8"), rounds=ROUNDS // 2)
    for config in survivors(parse_config, inputs, InputError):
        for van in config.vehicles:
            start, end = van.shift_on(MONDAY, config.zone) or (0, 1)
            assert start < end
            assert all(start <= first <= last <= end - rest for first, last, rest in van.breaks_on(MONDAY, config.zone))


def test_request_lists(tmp_path, config):
    def read(text):
        (path := tmp_path / "list.csv").write_bytes(
            text.encode(["utf-8", "utf-16", "cp1252"][len(text) % 3], "replace")
        )
        return read_requests(path, config, MONDAY)

    inputs = damaged(
        'id,lat,lon,practice,appointment,note,companions\nc1,50.21,6.66,gp1,01/03/2027 08:05,"a,\nb",1\n',
        "sep=;\nid;lat;lng;practice;earliest;latest;days;except\nc1;50,2;6,7;gp2;8.00;12.00;Mo-We;02.03.2027",
        rounds=ROUNDS // 2,
    )
    for requests in survivors(read, inputs, InputError):
        assert all(local_date(request.when, config.zone) == MONDAY for request in requests)


def test_request_messages(config):
    fields = {"id": "a", "lat": 50.2, "lon": 6.7, "practice": "gp1", "appointment": "09:00", "released": "07:00"}
    fields |= {"wheelchair": True, "companions": 1, "stay_minutes": 5, "name": "Anna"}
    for request in survivors(
        lambda given: parse_request(given, config, MONDAY), with_one_value_replaced(fields), InputError
    ):
        stored = json.dumps(request_to_json(request, config.zone), ensure_ascii=False, allow_nan=False).encode()
        assert request_from_json(json.loads(stored), config.zone, MONDAY) == request


def test_plans(config):
    inputs = with_one_value_replaced(json.loads((FROZEN / "plan-1.json").read_bytes()))
    for plan in survivors(lambda document: plan_from_json(document, config.zone), inputs, InputError):
        assert plan_from_json(plan_to_json(plan, config.zone), config.zone) == plan
