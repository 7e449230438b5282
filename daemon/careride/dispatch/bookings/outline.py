"""What can be told of a request before any travel time is known."""

from careride.config import Config
from careride.dispatch.answers import Invalid
from careride.geo import metres
from careride.model import Request

CRAWL, SLOW = 4, 7
"""Metres a second, as the crow flies: no trip is slower than CRAWL, give or take five minutes. Few are SLOW."""


class Outline:
    """``points`` holds the origin and the destination of each leg in turn.

    All legs lie from ``first`` to ``last``, and the pickup is seldom before ``likely_first``.
    """

    def __init__(self, request: Request, config: Config) -> None:
        self.request, self.when, self.legs = request, request.when, request.legs()
        try:
            self.points = [config.point_of(place) for leg in self.legs for place in leg[1:3]]
        except KeyError as error:
            raise Invalid(f"there is no practice {error.args[0]}") from None
        rules = config.rules
        way, margins = metres(*self.points[:2]), 60 * (rules.window_minutes + rules.ride_extra_minutes)
        longest_leg = round(margins + rules.ride_factor * (300 + way / CRAWL))
        last_time = request.return_time or request.latest or self.legs[-1].time or self.when
        first_time = request.earliest or self.when
        self.first = first_time - longest_leg - rules.boarding(request)
        self.likely_first = round(first_time - margins - rules.ride_factor * way / SLOW)
        self.last = last_time + (rules.stay(request) + longest_leg) * (len(self.legs) - 1 or 1)
