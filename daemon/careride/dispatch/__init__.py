"""The dispatch core: events in; decisions, routes and alerts out. It does no I/O and reads no clock.

Read ``dispatcher`` first, then ``bookings/leg.py``. The architecture page says what each folder may touch.
"""

from careride.dispatch.dispatcher import Dispatcher
from careride.dispatch.policy import Policy
from careride.dispatch.routing.roads import fetch
from careride.dispatch.storage.reading import recall, sent_request, stored_outages, stored_plan

__all__ = ["Dispatcher", "Policy", "fetch", "recall", "sent_request", "stored_outages", "stored_plan"]
