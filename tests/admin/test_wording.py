from careride.admin.wording import describe_decision


def leg(key, hour):
    window = {"pickup_from": f"2027-03-01T{hour}:00:00+01:00", "pickup_until": f"2027-03-01T{hour}:19:30+01:00"}
    return {"leg": key, "vehicle": "v1", **window}


def test_a_chain_is_worded_leg_by_leg_with_its_warnings():
    warnings = [{"kind": "booked_twice", "message": "r0 is at the same time."}]
    decision = {"id": "r1", "status": "accepted", "legs": [leg("1", 10), leg("2", 11)], "warnings": warnings}
    assert describe_decision(decision, {"legs": [{}, {"on_call": True}]}).splitlines() == [
        "Booked r1 for Mon 2027-03-01",
        "  Pickup for leg 1        10:00-10:20  v1",
        "  Pickup for leg 2        11:00-11:20  on call: a van comes once the patient is ready",
        "Warning: r0 is at the same time.",
    ]
