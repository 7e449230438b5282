"""Days on the straight road that several test files begin from."""

from careride.dispatch import events
from careride.model import LegRequest, Place, Request, Timing
from tests.support.desk import BEST, Desk, km


def brought_late(stay):
    """The appointment is at 09:00, and r1 gets there at 09:50."""
    desk = Desk(policy=BEST)
    desk.book("r1", 5, "09:00", stay=60 * stay)
    desk.until("08:15")
    desk.send(events.RunningLate("a", 70 * 60))
    return desk


def with_a_chain(timing, *times):
    desk = Desk(policy=BEST)
    home, gp, shop = Place(km(5)), Place(None, "gp"), Place(km(30))
    first = LegRequest("1", home, gp, Timing.ARRIVE_BY, desk.time("09:00"))
    second, third = (time and desk.time(time) for time in times)
    chain = first, LegRequest("2", gp, shop, timing, second), LegRequest("3", shop, home, timing, third)
    desk.ask(events.Book(Request("r1", km(5), "", chain=chain)))
    return desk
