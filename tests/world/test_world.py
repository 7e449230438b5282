import pytest

from careride.dispatch.bookings.leg import Leg
from careride.dispatch.storage import codec
from careride.dispatch.upkeep import review, sequence
from tests.world.world import World


@pytest.mark.parametrize("seed", range(6))
def test_nothing_is_found_in_a_few_hours_of_a_firm(seed):
    assert World(seed, hours=2).run()["rides driven"] > 0


@pytest.mark.parametrize(
    ("owner", "name", "broken", "finding"),
    [
        (review, "_without_van", lambda state, leg: (), "lost"),
        (sequence, "keep_in_order", lambda state, booking: None, "before|does not wait"),
        (Leg, "is_displaced", False, "in silence"),
        (codec, "SHIFT", {}, "twin|restart"),
    ],
)
def test_a_broken_core_is_found_out(monkeypatch, owner, name, broken, finding):
    monkeypatch.setattr(owner, name, broken)
    with pytest.raises(AssertionError, match=finding):
        for seed in range(8):
            World(seed).run()
