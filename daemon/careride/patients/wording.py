"""What is said to a patient. It names no practice, no address and no person: others may read the phone.

Texts keep to the letters of the GSM alphabet, since one other character would more than halve what fits into an SMS.
"""

import datetime as dt
from collections.abc import Sequence

from careride.config import Config
from careride.dispatch.bookings.leg import CANCELLED, HELD, ON_CALL, PLANNED, TAXI, UNASSIGNED
from careride.dispatch.journeys import Journey, JourneyLeg
from careride.languages import Language, language
from careride.model import INBOUND, OUTBOUND
from careride.patients.news import NO_VAN, Told, first_day, legs_ahead, time_past_window
from careride.store.contacts import Text, TextKind
from careride.times import format_clock, local_date


class Wording:
    """The words for one booking. Its ``day`` is that of the first pickup, which may be the eve of the appointment."""

    def __init__(self, journey: Journey, config: Config, words: Language | None = None) -> None:
        self.words = words or language(config.language)
        self.day = first_day(journey, config)
        self._journey = journey
        self._zone = config.zone

    def date(self, day: dt.date) -> str:
        return f"{self.words.weekday(day)}, {self.words.date(day)}"

    def clock(self, instant: int) -> str:
        """With the weekday if it is past midnight."""
        day, clock = local_date(instant, self._zone), format_clock(instant, self._zone)
        return clock if day == self.day else f"{self.words.weekday(day)} {clock}"

    def window(self, leg: JourneyLeg) -> dict[str, str]:
        """Rounded outwards to whole minutes, as on the paperwork."""
        first, last = leg.promise.pickup_from, leg.promise.pickup_until + -leg.promise.pickup_until % 60
        same_day = local_date(first, self._zone) == local_date(last, self._zone)
        return {"first": self.clock(first), "last": format_clock(last, self._zone) if same_day else self.clock(last)}

    def goes_home(self, leg: JourneyLeg) -> bool:
        return leg.asked.destination.point == self._journey.request.home

    def title(self, leg: JourneyLeg) -> str:
        if leg.key != OUTBOUND and self.goes_home(leg):
            return self.words.tc("patient", "Ride home")
        return self.title_of(leg.key)

    def title_of(self, key: str) -> str:
        if key == OUTBOUND:
            return self.words.tc("patient", "Ride there")
        if key == INBOUND:
            return self.words.tc("patient", "Ride back")
        return self.words.tc("patient", "Ride {number}", number=key)

    def terms(self, leg: JourneyLeg, now: int, has_no_van: bool = False) -> str:
        words, ride = self.words, self.title(leg)
        if leg.state is CANCELLED:
            return words.t("{ride}: cancelled.", ride=ride)
        if leg.state is ON_CALL:
            return words.t("{ride}: tell us when you are ready.", ride=ride)
        if leg.state is TAXI and not has_window(leg, now):
            return words.t("{ride}: by taxi.", ride=ride)
        if leg.state is TAXI:
            return words.t("{ride}: by taxi, {first}-{last}.", ride=ride, **self.window(leg))
        if has_no_van:
            return words.t("{ride}: we are looking for a van, and will let you know.", ride=ride)
        if leg.state is UNASSIGNED:
            return words.t("{ride}: booked for {first}-{last}, but it has no van yet.", ride=ride, **self.window(leg))
        if time := time_past_window(leg, now):
            return words.t("{ride}: pickup at about {time}.", ride=ride, time=self.clock(time))
        if max(now, leg.put_back or now) > leg.promise.pickup_until:
            return words.t("{ride}: later than booked. We cannot say yet when.", ride=ride)
        if leg.state is HELD:
            return words.t("{ride}: booked for {first}-{last}, but that may change.", ride=ride, **self.window(leg))
        return words.t("{ride}: pickup {first}-{last}.", ride=ride, **self.window(leg))


def has_window(taxi: JourneyLeg, now: int) -> bool:
    """A taxi keeps the van's window, unless that was never promised or has closed."""
    return not taxi.is_uncalled and now <= taxi.promise.pickup_until


def text(
    about: Text,
    journey: Journey,
    others: Sequence[Journey],
    told: Told,
    link: str | None,
    now: int,
    config: Config,
    shared: bool = False,
) -> str | None:
    """The text as the booking now stands, or ``None`` if there is nothing left to say.

    ``others`` are its patient's other rides of that date. A number is ``shared`` if another patient's ride has it too.
    """
    wording = Wording(journey, config)
    if about.kind in (TextKind.NEAR, TextKind.LATE):
        body = _about_the_van(about, journey, wording, now)
    elif all(leg.state is CANCELLED for leg in journey.legs):
        body = _about_a_cancellation(others, told, wording, now, config)
        if shared:
            time = wording.clock(journey.legs[0].appointment or journey.request.when)
            body += " " + wording.words.t("This is only about the booking for {time}.", time=time)
    else:
        body = _about_the_windows(about, journey, told, wording, now)
        has_another = any(other.legs[0] in legs_ahead(other, now) for other in others)
        if body and has_another and about.kind is TextKind.CHANGED:  # It must not read as taking the other's place.
            body += " " + wording.words.t("You also have another ride on that day.")
    if body is None:
        return None
    firm, phone = config.patients.firm_name, config.patients.desk_phone
    reply = link or (phone and wording.words.t("Questions: {phone}", phone=phone))
    return " ".join(filter(None, (firm and f"{firm}:", body, reply)))


def _about_the_van(about: Text, journey: Journey, wording: Wording, now: int) -> str | None:
    leg = next((leg for leg in journey.legs if leg.key == about.leg), None)
    if leg and leg.state is UNASSIGNED and about.kind is TextKind.LATE:
        return wording.words.t("Sorry, your van cannot come. We are looking for another, and will let you know.")
    if leg is None or leg.state is not PLANNED or leg.pickup is None:
        return None
    if about.kind is TextKind.LATE and leg.pickup <= leg.promise.pickup_until:
        return wording.words.t("We expect the van at about {time}.", time=wording.clock(leg.pickup))
    if about.kind is TextKind.LATE:
        return wording.words.t("Sorry, your van is late. We expect it at about {time}.", time=wording.clock(leg.pickup))
    minutes = max(1, round((leg.pickup - now) / 60))
    return wording.words.tn("Your van is about {n} minute away.", "Your van is about {n} minutes away.", minutes)


def _about_a_cancellation(others: Sequence[Journey], told: Told, wording: Wording, now: int, config: Config) -> str:
    """It must not read as if the whole day were off, nor be about a day that the patient has never heard of."""
    words, day, old = wording.words, wording.date(wording.day), _moved_from(told, wording)
    said = [words.t("One of your rides on {day} is cancelled.", day=day)]
    for other in others:
        if terms := [Wording(other, config).terms(leg, now) for leg in legs_ahead(other, now)]:
            said += [words.t("This one stands."), *terms]
    if old:
        said[0] = words.t("Your ride on {day}, moved from {old}, is cancelled.", day=day, old=old)
    elif len(said) == 1:
        said[0] = words.t("Your ride on {day} is cancelled.", day=day)
    return " ".join(said)


def _moved_from(told: Told, wording: Wording) -> str | None:
    old = told.get("moved_from")
    return wording.date(dt.date.fromisoformat(old)) if old and old != str(wording.day) else None


def _about_the_windows(about: Text, journey: Journey, told: Told, wording: Wording, now: int) -> str | None:
    words, ahead = wording.words, legs_ahead(journey, now)
    day = wording.date(wording.day)
    removed = [key for key in told.get("legs", ()) if all(key != leg.key for leg in journey.legs)]
    listed = (leg for leg in journey.legs if leg in ahead or leg.state is CANCELLED)
    terms = [wording.terms(leg, now, told.get("legs", {}).get(leg.key) == [NO_VAN]) for leg in listed]
    terms += [words.t("{ride}: cancelled.", ride=wording.title_of(key)) for key in removed]
    if not terms:
        return None
    if about.kind is TextKind.REMINDER:
        opening = words.t("Your ride on {day}.", day=day)
    elif old := _moved_from(told, wording):
        opening = words.t("Your ride has moved from {old} to {day}.", old=old, day=day)
    else:
        opening = words.t("Your ride has changed. It is on {day}.", day=day)
    return " ".join([opening, *terms])
