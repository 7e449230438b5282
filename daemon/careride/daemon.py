"""Starting, supervising and stopping the parts of the daemon."""

import asyncio
import gc
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import structlog

import darpcf
from careride.addresses import Addresses, Pins, open_addresses
from careride.addresses.finder import Broken
from careride.config import Config
from careride.dispatch import Policy
from careride.dispatch.events import Tick
from careride.errors import InputError
from careride.formats.plan import read_plan
from careride.model import Plan
from careride.patients.links import Links
from careride.service import chores, logs, setup
from careride.service.bookkeeping import ExportWatch
from careride.service.clock import Clock
from careride.service.gauges import Gauges
from careride.service.mqtt import check_settings
from careride.service.service import Service, Unavailable
from careride.store import Store, StoreError
from careride.travel import open_travel
from careride.values import Address, parse_address, parse_broker, parse_listen
from careride.web.app import start as start_http

if TYPE_CHECKING:
    from careride.patients.texts import Texts

BROKE_DOWN = 70
"""The exit status after a fault of careride itself: EX_SOFTWARE."""
TICK_SECONDS = 5
PLAN_SECONDS = 1
PROBE_SECONDS = 10
TEXT_SECONDS = 2
MOVE_SECONDS = 60
CLEAN_UP_SECONDS = 5

log = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Options:
    """What the command line can set. ``None`` leaves it to the config; ``clock`` is in epoch seconds."""

    state: Path | None = None
    plan: Path | None = None
    dispatch: str = "best"
    broker: str | None = None
    http: str | None = None
    clock: int | None = None
    speed: float = 1.0
    texts_in_rehearsal: bool = False
    """For tests, which need both a clock of their own and a gateway of their own. No flag sets it."""
    config_file: Path | None = None


class Tasks:
    """Tasks that are meant to run for ever. If one ends, the daemon is broken."""

    def __init__(self) -> None:
        self._tasks: list[asyncio.Task[None]] = []

    def start(self, work: Coroutine[Any, Any, None]) -> None:
        self._tasks.append(asyncio.create_task(work))

    async def guard(self, work: Coroutine[Any, Any, Any]) -> Any:
        """The result of ``work``, or the exception of a task that died before it was done."""
        task = asyncio.create_task(work)
        try:
            done, _ = await asyncio.wait([task, *self._tasks], return_when=asyncio.FIRST_COMPLETED)
            return (done - {task} or done).pop().result()
        finally:
            await _end(task)

    async def stop(self) -> None:
        """Latest first."""
        for task in reversed(self._tasks):
            await _end(task)


async def _end(task: asyncio.Task[Any]) -> None:
    """Wait until it has cleaned up. Python 3.11 can swallow a cancellation inside aiomqtt, so that is repeated."""
    while not task.done():
        task.cancel()
        await asyncio.wait([task], timeout=CLEAN_UP_SECONDS)


@dataclass(frozen=True, slots=True)
class Daemon:
    service: Service
    http_url: str
    broker_url: str
    tasks: Tasks
    texts: "Texts | None" = None


@asynccontextmanager
async def running(config: Config, options: Options) -> AsyncIterator[Daemon]:
    """A daemon that is ready. While its broker cannot be reached, it serves HTTP and keeps trying."""
    plan = read_plan(options.plan, config.zone) if options.plan else None
    listen, broker, embedded = _addresses(config, options)
    # A rehearsal's bookings must not turn up among the real ones, nor in a nightly plan.
    state = options.state or config.state.directory / ("" if options.clock is None else "rehearsal")
    async with AsyncExitStack() as stack:
        store = stack.enter_context(Store(state, config.region))
        travel = stack.enter_context(open_travel(config))
        if options.clock is not None and options.state is None and not Pins(state).path.exists():
            Pins(config.state.directory).copy_to(Pins(state).path)  # A rehearsal starts with the real pins.
        if addresses := _open_addresses(config, state):
            stack.enter_context(addresses)
        if embedded:
            from careride.service.broker import embedded_broker  # Importing amqtt takes a fifth of a second.

            broker = await stack.enter_async_context(embedded_broker(broker))
        await asyncio.to_thread(darpcf.warm_up, search=options.dispatch == "best")
        policy, clock = Policy.of(config, options.dispatch), Clock(options.clock, options.speed)
        service = Service(config, policy, state, store, travel, broker, clock, addresses)
        stack.push_async_callback(service.lookups.close)
        service.metrics.add(Gauges(service))
        texts = _open_texts(service, options)
        await service.writer.rebuild()
        tasks = Tasks()
        stack.push_async_callback(tasks.stop)
        tasks.start(service.writer.run())
        plans = chores.PlanFolder(service)
        await tasks.guard(_take_plans(service, plans, plan, options.plan))
        runner = await start_http(service, listen.host, listen.port, state)
        stack.push_async_callback(runner.cleanup)
        tasks.start(service.link.run(service))
        _start_chores(tasks, service, plans)
        if texts:
            tasks.start(chores.repeat(texts.watch, TEXT_SECONDS))
            tasks.start(chores.repeat(texts.send, 0.25))
        await tasks.guard(service.opened.wait())
        http_url = f"http://{Address(listen.host, runner.addresses[0][1])}"
        broker_url = f"{'mqtts' if broker.tls else 'mqtt'}://{broker}"
        today = str(service.dispatcher.today)
        log.info("ready", region=config.region, date=today, http=http_url, broker=broker_url, state=str(state))
        yield Daemon(service, http_url, broker_url, tasks, texts)


async def serve(config: Config, options: Options) -> bool:
    """Run until SIGTERM or SIGINT, and read the config again on SIGHUP. False if the daemon broke down instead."""

    async def stay() -> None:
        async with running(config, options) as daemon:
            gc.freeze()  # The collector need not walk numba's many objects again in the middle of a decision.
            while True:
                await daemon.tasks.guard(hung_up.wait())
                hung_up.clear()
                if options.config_file:
                    await daemon.tasks.guard(setup.reload(daemon.service, options.config_file, options.dispatch))

    hung_up = asyncio.Event()
    asyncio.get_running_loop().add_signal_handler(signal.SIGHUP, hung_up.set)
    main = asyncio.create_task(stay())
    for number in (signal.SIGTERM, signal.SIGINT):
        asyncio.get_running_loop().add_signal_handler(number, lambda: main.cancelling() or main.cancel())
    await asyncio.wait([main])
    error = None if main.cancelled() else main.exception()
    if isinstance(error, InputError):
        raise error
    if error is None:
        log.info("stopped")
    else:
        log.error("broke_down", **logs.describe(error))
    return error is None


def _open_addresses(config: Config, state: Path) -> Addresses | None:
    """A broken map is no reason to leave today's vans without their dispatcher."""
    try:
        return open_addresses(config, state)
    except InputError as error:
        log.error("addresses_not_prepared", cause=str(error))
        return Addresses(Broken(str(error)), Pins(state), None)


def _open_texts(service: Service, options: Options) -> "Texts | None":
    """A rehearsal may hold real patients' numbers, so it neither sends nor publishes a text."""
    settings = service.config.patients
    if not settings.texts or (options.clock is not None and not options.texts_in_rehearsal):
        return None
    from careride.patients.gateway import Gateway  # Only a site that sends texts pays for importing Apprise.
    from careride.patients.texts import Texts

    return Texts(service, Gateway(settings.gateway_file) if settings.gateway_file else None)


def _addresses(config: Config, options: Options) -> tuple[Address, Address, bool]:
    """Where HTTP listens, where the broker is, and whether to embed it there."""
    try:
        listen = parse_listen(options.http or config.http.listen)
    except ValueError as error:
        raise InputError(f"--http: {error}") from None
    url = options.broker or config.mqtt.broker or "embedded://127.0.0.1"
    try:
        if url.startswith("embedded:"):
            return listen, parse_address(url, {"embedded": 1883}), True
        broker = parse_broker(url)
    except ValueError as error:
        raise InputError(f"--broker: {error}") from None
    check_settings(config.mqtt, broker)
    return listen, broker, False


async def _take_plans(service: Service, folder: chores.PlanFolder, plan: Plan | None, path: Path | None) -> None:
    """Before the first request is let in. The same command line must still start on the day after its plan."""
    while True:
        with suppress(Unavailable, StoreError):
            if plan and plan.date < service.dispatcher.today:
                log.warning("plan_is_over", date=str(plan.date))
            elif plan and (fault := await chores.load_plan(service, plan)):
                raise InputError(f"{path}: {fault}")
            return await folder.scan()
        await asyncio.sleep(PLAN_SECONDS)


def _start_chores(tasks: Tasks, service: Service, plans: chores.PlanFolder) -> None:
    tick = min(max(TICK_SECONDS / service.clock.speed, 0.05), 1)
    tasks.start(chores.repeat(partial(service.submit, Tick()), tick))
    tasks.start(chores.repeat(partial(chores.improve, service), min(tick, 0.25)))
    tasks.start(chores.repeat(plans.scan, PLAN_SECONDS))
    tasks.start(chores.repeat(partial(chores.hold_places, service), min(tick, 0.25)))
    tasks.start(chores.repeat(partial(chores.expect_plans, service), PLAN_SECONDS))
    tasks.start(chores.repeat(chores.Retention(service, plans).purge, PLAN_SECONDS))
    tasks.start(chores.repeat(ExportWatch(service).check, PLAN_SECONDS))
    tasks.start(chores.repeat(service.note_listening, PLAN_SECONDS))
    if service.config.patients.links or service.config.patients.texts:
        service.after_commit.append(Links(service).follow_edits)
        tasks.start(chores.repeat(Links(service).follow_moves, MOVE_SECONDS))
    if service.travel.blocking:
        tasks.start(chores.repeat(partial(asyncio.to_thread, service.travel.probe), PROBE_SECONDS))
