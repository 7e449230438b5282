"""The dispatch core: events in; decisions, routes and alerts out. It does no I/O and reads no clock.

Read ``events`` and ``dispatcher`` first, then ``transitions``, which leads to the module for each event.
"""

from careride.dispatch.dispatcher import Dispatcher
from careride.dispatch.policy import Policy
from careride.dispatch.records import recall, stored_plan
from careride.dispatch.roads import fetch

__all__ = ["Dispatcher", "Policy", "fetch", "recall", "stored_plan"]
