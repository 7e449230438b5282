"""The kernel's functions that a live day calls at every event, without numba's look-up.

numba works out the types of all arguments at each call, to pick a compiled version. For the kernel's ``State`` that
takes about 5 µs, which is more than most of these functions do. Each is only ever given the same types, so the version
that its first call picked serves for all. With NUMBA_BOUNDSCHECK=1, every call is checked for that.
"""

from collections.abc import Callable
from typing import Any, cast

import numba

from darpcf.kernel import appointments, insertion, timing, upkeep
from darpcf.kernel.jit import Function


def _signature(arguments: tuple[Any, ...]) -> tuple[Any, ...]:
    types = map(numba.typeof, arguments)
    return tuple(numba.int64 if isinstance(each, numba.types.Integer) else each for each in types)


def direct(function: Function) -> Function:
    signature: tuple[Any, ...] = ()
    version: Callable[..., Any] | None = None
    checked = numba.config.BOUNDSCHECK

    def call(*arguments: Any) -> Any:
        nonlocal signature, version
        if version is None:
            signature = _signature(arguments)
            version = cast(Any, function).compile(signature)
        elif checked and _signature(arguments) != signature:
            raise TypeError(f"{function.__name__} was first called with other types than {_signature(arguments)}")
        return version(*arguments)

    return cast(Function, call)


retime = direct(timing.retime)
timetable = direct(timing.timetable)
wait_until = direct(timing.wait_until)
cheapest = direct(insertion.cheapest)
insert_all = direct(insertion.insert_all)
vehicle_of = direct(insertion.vehicle_of)
next_visit = direct(upkeep.next_visit)
serve = direct(upkeep.serve)
write_leg = direct(upkeep.write_leg)
start_from = direct(upkeep.start_from)
nearest_fits = direct(appointments.nearest_fits)
price_slots = direct(appointments.price_slots)
shift_windows = direct(appointments.shift_windows)
