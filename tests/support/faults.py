"""The fault run: one day's walk-ins through a real Mosquitto, while everything but the disk fails.

The seed fixes the faults and the order of the messages. Where exactly a kill lands is up to the scheduler.
"""

import csv
import json
import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from random import Random

from careride.formats.config import load_config
from careride.formats.plan import plan_from_json
from careride.planning.check import check_plan
from careride.travel import open_travel
from tests.support.broker import Client, Mosquitto
from tests.support.daemon import Daemon
from tests.support.gateway import SmsGateway
from tests.support.relay import Relay
from tests.support.system import PATIENCE, wait_until

KILLS = ("kill_before_publish", "kill_while_deciding", "kill_before_publish", "kill_at_start")
OUTAGES = ("cut", "restart_broker", "kill_broker")
RESEND_SECONDS = 1.0
TEXTS = '[patients]\ntexts = true\ngateway_file = "gateway.url"\nnear_minutes = 0\nquiet_from = "07:00"\n'
"""No quiet hours. And no text that a van is near, as only that may rightly come twice in the same words."""
AREA_CODES = (201, 202, 203, 205, 206, 207, 208, 209, 210, 212, 213, 214, 215, 216, 217, 218, 219, 224, 225, 228)
SERVE_WITH_TEXTS = """
import functools, careride.cli, careride.daemon
careride.daemon.Options = functools.partial(careride.daemon.Options, texts_in_rehearsal=True)
careride.cli.main()
"""


def walk_ins(path):
    """Each row as its release time and its message."""
    with path.open(newline="", encoding="utf-8") as file:
        return [(row.pop("released"), row) for row in csv.DictReader(file)]


def with_phones(calls):
    """Each patient agrees to texts, on one of the numbers that North America keeps for fiction."""
    numbers = (f"+1{area}55501{line:02}" for area in AREA_CODES for line in range(100))
    return [
        (released, message | ({"phone": number, "texts": True} if (number := next(numbers, None)) else {}))
        for released, message in calls
    ]


def repeated_texts(taken):
    """Of (start, number, text) in order: the repeats of the last text before a kill, and all other repeats."""
    last_of_start = {start: position for position, (start, *_) in enumerate(taken)}
    seen, across_a_kill, otherwise = {}, [], []
    for position, (start, *text) in enumerate(taken):
        if (earlier := seen.get(key := tuple(text))) is not None:
            excused = taken[earlier][0] != start and last_of_start[taken[earlier][0]] == earlier
            (across_a_kill if excused else otherwise).append(key)
        seen[key] = position
    return across_a_kill, otherwise


def essence(answer):
    """What a patient is told. The vehicle is not promised."""
    windows = [
        (answer[leg]["pickup_from"], answer[leg]["pickup_until"]) for leg in ("outbound", "inbound") if leg in answer
    ]
    return answer["status"], answer.get("appointment"), answer.get("reason"), *windows


@dataclass
class Ledger:
    """All that the daemon ever tried to say, whether or not it reached the broker."""

    answers: dict = field(default_factory=lambda: defaultdict(list))
    versions: dict = field(default_factory=lambda: defaultdict(list))
    cancelling: set = field(default_factory=set)

    def note(self, topic, payload):
        if "/decisions/" in topic:
            answer = json.loads(payload)
            self.answers[answer["id"]].append(answer)
        elif topic.endswith("/route"):
            route = json.loads(payload)
            self.versions[route["vehicle"]].append(route["version"])

    def judge(self, nightly, final):
        """The ids that were lost, doubled or answered in two ways, and the vans whose version fell."""
        told = {booking["id"]: booking | {"status": "accepted"} for booking in nightly["bookings"]}
        told |= {id: answers[0] for id, answers in self.answers.items() if answers[0]["status"] == "accepted"}
        kept = {booking["id"]: essence(booking | {"status": "accepted"}) for booking in final["bookings"]}
        stops = Counter(stop.get("request") for route in final["routes"] for stop in route["stops"])
        cancelled = {id for id, answers in self.answers.items() if any(a["status"] == "cancelled" for a in answers)}
        owed = told.keys() - cancelled
        said = {id: {essence(a) for a in answers} for id, answers in self.answers.items() if id not in self.cancelling}
        return {
            "lost": sorted(id for id in owed if kept.get(id) != essence(told[id]) or stops[id] < 4),
            "doubled": sorted(id for id in kept if stops[id] > 4 or id not in owed),
            "contradicted": sorted(id for id, answers in said.items() if len(answers) > 1),
            "versions_fell": sorted(van for van, versions in self.versions.items() if versions != sorted(versions)),
        }


class FaultRun:
    """Works in the folder of ``config``."""

    def __init__(self, config, plan, seed, dispatch="best"):
        self.counts = Counter()
        self.final = None
        self._config_path, self._config = config.with_name("with-texts.toml"), load_config(config)
        self._config_path.write_text(f"{config.read_text()}\n{TEXTS}")
        self._plan_path, self._nightly = plan, json.loads(plan.read_text())
        self._folder, self._dispatch = config.parent, dispatch
        self._random = Random(seed)
        self._ledger = Ledger()
        self._trap = None
        self._daemon = None
        self._clock = self._today("00:00"), time.monotonic()
        self._sent = []

    def run(self, calls, kills):
        """Send ``calls`` in ``kills`` rounds, each with a kill and an outage. Returns the lists of what went wrong."""
        persistence = f"allow_anonymous true\npersistence true\npersistence_location {self._folder}/"
        calls = with_phones(calls)
        with (
            SmsGateway() as self._gateway,
            Mosquitto(self._folder, persistence) as self._broker,
            Relay(self._broker.port, self._inspect) as self._relay,
            Client(self._broker.port, f"careride/{self._config.region}/") as self._client,
        ):
            try:
                for turn in range(kills):
                    self._round(turn, calls[len(calls) * turn // kills : len(calls) * (turn + 1) // kills])
                return self._close_the_day()
            finally:
                if self._daemon:
                    self._daemon.kill()

    def evidence(self, id):
        """What was said and what was kept about one request."""
        kept = {
            name: [row for row in self.final.get(name, ()) if row["id"] == id] for name in ("bookings", "cancelled")
        }
        return {"answers": self._ledger.answers[id], "cancellation_sent": id in self._ledger.cancelling, **kept}

    def _round(self, turn, calls):
        messages = [("requests", message) for _, message in calls]
        early, late = messages[: len(messages) // 2], messages[len(messages) // 2 :]
        if turn == 0:
            self._start(calls[0][0])
            self._kill_while_texting(early, calls[0][0])
        early += self._cancellations()
        self._send(early)
        self._outage(OUTAGES[turn % len(OUTAGES)])
        self._settle(early)
        self._kill(KILLS[turn % len(KILLS)], late)
        self._start(calls[-1][0])
        self._settle(late)

    def _outage(self, kind):
        self.counts[kind] += 1
        time.sleep(self._random.uniform(0, 0.01))
        if kind == "cut":
            return self._relay.cut()
        self._broker.kill() if kind == "kill_broker" else self._broker.stop()
        self._broker.start()

    def _kill(self, kind, messages):
        self.counts[kind] += 1
        if kind == "kill_before_publish":
            self._trap = self._random.choice(messages)[1]["id"]
            self._persist(lambda: self._daemon.process.poll() is not None, lambda: messages)
            return
        self._send(messages)
        time.sleep(self._random.uniform(0, 0.003 * len(messages)))
        self._daemon.kill()
        if kind == "kill_at_start":
            self._number_the_start()
            self._daemon.start(wait=False)
            time.sleep(self._random.uniform(0.5, 1.0) * self._start_up)
            self._daemon.kill()

    def _kill_while_texting(self, messages, clock):
        """The gateway has taken a text, and the daemon dies before it hears so."""
        self.counts["kill_while_texting"] += 1
        self._gateway.on_text = lambda number, text: self._daemon.process.kill()
        self._persist(lambda: self._daemon.process.poll() is not None, lambda: messages)
        self._gateway.on_text = lambda number, text: None
        self._start(clock)
        wait_until(lambda: self._repeated_texts()[0], "that text to be sent again")

    def _repeated_texts(self):
        return repeated_texts([(*to.split("_"), text) for to, text in self._gateway.taken])

    def _inspect(self, topic, payload):
        """A trapped decision is committed, but dies with the daemon before it reaches the broker."""
        self._ledger.note(topic, payload)
        if self._trap is None or not topic.endswith(f"/decisions/{self._trap}"):
            return True
        self._trap = None
        self._daemon.process.kill()
        return False

    def _cancellations(self):
        accepted = [id for id, answers in list(self._ledger.answers.items()) if answers[-1]["status"] == "accepted"]
        chosen = self._random.sample(accepted[-10:], min(1, len(accepted)))
        self._ledger.cancelling.update(chosen)
        return [("cancellations", {"id": id}) for id in chosen]

    def _send(self, messages):
        """Out of order, some twice, and mixed with old ones."""
        again = self._random.sample(self._sent + messages, min(len(self._sent + messages), len(messages) // 3 + 1))
        self._sent += messages
        self._publish(self._random.sample(messages + again, len(messages + again)))

    def _publish(self, messages):
        for topic, message in messages:
            self._client.paho.publish(self._client.prefix + topic, json.dumps(message), qos=1)
        self.counts["messages"] += len(messages)

    def _settle(self, messages):
        """Do as a sender must: repeat a request or a cancellation until it has its decision."""

        def unanswered():
            answers = [answer for topic, answer in self._client.heard if topic.startswith("decisions/")]
            settled = {("requests", answer["id"]) for answer in answers}
            settled |= {("cancellations", answer["id"]) for answer in answers if answer["status"] != "accepted"}
            return [(topic, message) for topic, message in messages if (topic, message["id"]) not in settled]

        self._persist(lambda: not unanswered(), unanswered)

    def _persist(self, done, messages):
        due = 0.0

        def attempt():
            nonlocal due
            if not (finished := done()) and time.monotonic() > due:
                due = time.monotonic() + RESEND_SECONDS
                self._publish(messages())
            return finished

        wait_until(attempt, "every decision")

    def _today(self, clock):
        return datetime.fromisoformat(f"{self._nightly['date']}T{clock}")

    def _start(self, clock):
        """The service clock never runs backwards across a restart."""
        before, since = self._clock
        now = max(self._today(clock), before + timedelta(seconds=int(time.monotonic() - since) + 1))
        self._clock = now, time.monotonic()
        options = "--plan", self._plan_path, "--dispatch", self._dispatch
        self._daemon = Daemon(self._config_path, self._relay, *options, clock=now.isoformat())
        self._daemon.command[1:3] = "-c", SERVE_WITH_TEXTS
        self._number_the_start()
        self._daemon.start()
        self._start_up = min(time.monotonic() - self._clock[1], 10)

    def _number_the_start(self):
        """So that the gateway can tell which daemon a text came from."""
        self.counts["starts"] += 1
        url = f"json://127.0.0.1:{self._gateway.port}/?rto={PATIENCE}&:to={self.counts['starts']}_{{phone}}"
        (self._folder / "gateway.url").write_text(url)

    def _close_the_day(self):
        self._daemon.stop()
        self._start("23:00")
        final = self._daemon.get("/api/plan")
        with open_travel(self._config) as travel:
            faults = check_plan(plan_from_json(final, self._config.zone), self._config, travel)
        self.counts["requests"] += len(self._ledger.answers)
        self.final = final
        self.counts["served"] += len(final["bookings"])
        excused, twice = self._repeated_texts()
        self.counts.update(texts=len(self._gateway.taken), texts_again_across_a_kill=len(excused))
        verdict = self._ledger.judge(self._nightly, final)
        return verdict | {"violations": [fault.message for fault in faults], "texts_sent_twice": twice}
