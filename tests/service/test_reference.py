"""The AsyncAPI document and the MQTT page, against the daemon's real messages."""

import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml

from careride.dispatch.answers import AlertKind
from careride.model import Reason, StopKind
from careride.service.messages import read_event
from careride.service.topics import FROM_DAEMON, FROM_DRIVERS, FROM_OPERATOR
from tests.support.gateway import NUMBER
from tests.support.system import wait_until
from tests.support.tiny import request, write_config

DOCS = Path(__file__).parents[2] / "docs"
PAGE = (DOCS / "mqtt.md").read_text(encoding="utf-8")
DOCUMENT = yaml.safe_load((DOCS / "asyncapi.yaml").read_text(encoding="utf-8"))
SCHEMAS = DOCUMENT["components"]["schemas"]
FILTERS = {
    name: re.sub(r"{\w+}", "+", channel["address"].removeprefix("careride/{region}/"))
    for name, channel in DOCUMENT["channels"].items()
}
EXAMPLES = [
    (topic, json.loads(payload))
    for block in re.findall(r"```mqtt\n(.*?)```", PAGE, re.DOTALL)
    for topic, payload in (example.split(" ", 1) for example in block.split("\n\n"))
]


def channel_of(topic):
    (name,) = (name for name, pattern in FILTERS.items() if re.fullmatch(pattern.replace("+", "[^/]+"), topic))
    return name


def validate(topic, payload):
    """Stricter than the document, which leaves room for new fields: the daemon sends none that it does not list."""
    closed = {name: SCHEMAS[name] | {"additionalProperties": False} for name in ("Decision", "Pickup", "Route")}
    closed |= {
        name: SCHEMAS[name] | {"additionalProperties": False} for name in ("Stop", "Alert", "Error", "TextMessage")
    }
    (message,) = DOCUMENT["channels"][channel_of(topic)]["messages"].values()
    schema = {"allOf": [message["payload"]], "components": {"schemas": SCHEMAS | closed}}
    jsonschema.Draft7Validator(schema).validate(payload)


def test_the_document_lists_every_topic_and_word():
    assert set(FILTERS.values()) == {*FROM_OPERATOR, *FROM_DRIVERS, *FROM_DAEMON}
    for words in (Reason, AlertKind, StopKind):
        assert set(SCHEMAS[words.__name__]["enum"]) == set(words)
    assert [word for word in (*Reason, *AlertKind) if f"`{word}`" not in PAGE] == []


def test_the_pages_examples_fit_the_document():
    for topic, payload in EXAMPLES:
        validate(topic, payload)
    with pytest.raises(jsonschema.ValidationError):
        validate("decisions/w1", {"id": "w1", "status": "accepted"})


def test_the_daemon_reads_the_pages_examples_and_answers_as_documented(start, tmp_path, mqtt):
    daemon = start(write_config(tmp_path, "[patients]\ntexts = true"), texts_in_rehearsal=True)
    mqtt.ask(request("texted", appointment="16:00", phone=NUMBER, texts=True))
    sent = [example for example in EXAMPLES if DOCUMENT["operations"][channel_of(example[0])]["action"] == "receive"]
    for topic, payload in sent:
        assert read_event(topic, payload, daemon.config, daemon.instant("07:00"))
        mqtt.publish(topic, payload)
    mqtt.publish("requests", "unreadable")
    mqtt.ask(request("faulty", lat=None))
    wait_until(lambda: {channel_of(topic) for topic, _ in mqtt.heard} == set(FILTERS), "every channel")

    assert {answer["status"] for answer in mqtt.messages("decisions/+")} == set(
        SCHEMAS["Decision"]["properties"]["status"]["enum"]
    )
    for topic, payload in mqtt.heard:
        if DOCUMENT["operations"][channel_of(topic)]["action"] == "send":
            validate(topic, payload)
