import json

from fhirclient.models.bundle import Bundle

from tests.support import tiny

SLOT = {
    "resourceType": "Slot",
    "id": "s.1",
    "schedule": {"reference": "Schedule/gp1"},
    "status": "free",
    "start": "2027-03-01T09:07:00+01:00",
    "end": "2027-03-01T09:22:00+01:00",
}
ROWS = """id,name,lat,lon,practice,appointment,earliest,latest
a,Jörg Dahl,50.21,6.66,gp1,,08:00,10:00
b,,50.21,6.66,gp1,,10:00,12:00
c,,50.21,6.66,gp1,15:00,,
d,,50.21,6.66,gp1,,14:00,18:00
"""


def test_slots_come_in_and_picked_appointments_go_out_as_fhir(cli, tiny_config, tmp_path):
    (tmp_path / "rides.csv").write_text(ROWS, "utf-8")
    (tmp_path / "slots.ndjson").write_text(json.dumps(SLOT))
    (tmp_path / "slots.csv").write_text("practice,start\ngp1,11:11\n")
    plan, site = tmp_path / "plan.json", ("--config", tiny_config)
    options = "--date", tiny.DATE, "--out", plan, "--seconds", 0.05, "--paperwork", tmp_path
    slots = "--slots", tmp_path / "slots.ndjson", "--slots", tmp_path / "slots.csv"

    def bundle(practice):
        return json.loads((tmp_path / tiny.DATE / f"practices/{practice}.fhir.json").read_text("utf-8"))

    status, out, _ = cli("plan", tmp_path / "rides.csv", *site, *options, *slots)
    assert (status, "d, gp1: no_free_slot." in out) == (0, True)
    written = bundle("gp1")
    assert Bundle(written).as_json() == written
    first, second = (entry.resource for entry in Bundle(written).entry)
    assert (first.start.isostring, first.end.isostring) == (SLOT["start"], SLOT["end"])
    assert [each.actor.display for each in first.participant] == ["Jörg Dahl", "gp1"]
    assert (first.slot[0].reference, second.slot) == ("Slot/s.1", None)
    assert second.end.isostring == "2027-03-01T11:41:00+01:00"
    assert Bundle(bundle("gp2")).entry is None

    cli("plan", tmp_path / "rides.csv", *site, *options, *slots)
    assert bundle("gp1") == written
    assert cli("check", plan, *site)[0] == 0
    document = json.loads(plan.read_text("utf-8"))
    del document["slots"][0]["offered"][0]
    plan.write_text(json.dumps(document))
    status, out, _ = cli("check", plan, *site)
    assert (status, "not one of its practice's free slots" in out) == (1, True)
