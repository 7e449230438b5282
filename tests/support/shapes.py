"""Every shape of trip that a request may have."""


def shapes(home, shop, corner, first, second):
    """By name. ``home``, ``shop`` and ``corner`` are places with an address; ``first`` and ``second`` are practices."""

    def prefixed(prefix, place):
        return {f"{prefix}_{name}": value for name, value in place.items()}

    def chain(*legs, **more):
        return {"legs": [{"from": origin, "to": to, **timing} for origin, to, timing in legs], **more}

    one, two, simple = {"practice": first}, {"practice": second}, {**home, "practice": first}
    at_nine, fetched, on_call = {"appointment": "09:00"}, {"pickup_time": "09:00:30"}, {"return_time": "on_call"}
    returns = {
        "stay": {"stay_minutes": 90},
        "time": {"return_time": "11:00:30"},
        "call": on_call | {"stay_minutes": 90},
    }
    firsts = {"round": at_nine, "round by pickup": fetched, "from": at_nine | {"trip": "from"}}
    a_range = {"earliest": "09:00", "latest": "09:10"}
    return {
        **{f"{trip}, {back}": simple | firsts[trip] | returns[back] for trip in firsts for back in returns},
        "range": simple | a_range | {"stay_minutes": 90},
        "range and appointment": simple | a_range | {"appointment": "09:05"},
        "to": simple | at_nine | {"trip": "to", "boarding_minutes": 0},
        "to by pickup": simple | fetched | {"trip": "to", "companions": 1},
        "from by pickup": simple | {"trip": "from", "pickup_time": "11:00", **prefixed("return", corner)},
        "elsewhere": home | at_nine | prefixed("to", shop) | prefixed("return", corner) | {"boarding_minutes": 2.5},
        "no stay": simple | at_nine | {"stay_minutes": 0, "wheelchair": True, "needs": ["oxygen"]},
        "one leg": chain((home, one, at_nine)),
        "stays": chain((home, one, at_nine), (one, shop, {}), (shop, home, {}), stay_minutes=60),
        "appointments": chain((home, one, at_nine), (one, two, {"appointment": "11:30:30"}), (two, home, {})),
        "call": chain((home, one, fetched), (one, shop, {"on_call": True}), (shop, home, {}), stay_minutes=60),
        "gap": chain((home, one, at_nine), (one, shop, {}), (corner, home, {"pickup_time": "11:30"}), stay_minutes=60),
        "from a practice": chain((one, home, fetched), (home, shop, {"pickup_time": "11:00"})),
    }
