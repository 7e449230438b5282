"""A region's topics, and who may use which."""

from careride.config import Config
from careride.errors import InputError

ABOUT_BOOKINGS = ("requests", "quotes", "cancellations", "changes")
FROM_OPERATOR = (*ABOUT_BOOKINGS, "fleet", "dismissals")
FROM_DRIVERS = ("vehicles/+/position", "vehicles/+/events")
FROM_DAEMON = ("decisions/+", "offers/+", "vehicles/+/route", "alerts", "errors", "texts", "status")


class Topics:
    """Translates between the broker's topics and the short ones below ``careride/<region>/``."""

    def __init__(self, config: Config) -> None:
        self.prefix = f"careride/{config.region}/"
        self.owntracks = {f"owntracks/{van.owntracks}": van.id for van in config.vehicles if van.owntracks}

    def from_operator(self) -> list[str]:
        return [self.prefix + topic for topic in FROM_OPERATOR]

    def from_vans(self) -> list[str]:
        return [*(self.prefix + topic for topic in FROM_DRIVERS), *self.owntracks]

    def shorten(self, topic: str) -> str | None:
        """``None`` for a topic that an earlier config left among the session's subscriptions."""
        if topic in self.owntracks:
            return f"vehicles/{self.owntracks[topic]}/position"
        return topic.removeprefix(self.prefix) if topic.startswith(self.prefix) else None


def mosquitto_acl(config: Config, spare_vehicles: tuple[str, ...] = ()) -> str:
    """The ``acl_file`` of one region. The files of several regions can be joined."""
    topics, region = Topics(config), config.region

    def grant(access: str, *short: str) -> list[str]:
        return [f"topic {access} {topics.prefix}{topic}" for topic in short]

    daemon = grant("read", *FROM_OPERATOR, *FROM_DRIVERS, "status") + grant("write", *FROM_DAEMON)
    users = [
        (config.mqtt.username or f"careride-{region}", daemon + [f"topic read {name}" for name in topics.owntracks]),
        (
            f"operator-{region}",
            grant("write", *FROM_OPERATOR, "vehicles/+/events") + grant("read", *FROM_DAEMON, *FROM_DRIVERS),
        ),
    ]
    for vehicle in dict.fromkeys((*config.vehicle_by_id, *spare_vehicles)):
        own = f"vehicles/{vehicle}"
        rules = grant("read", f"{own}/route", "status") + grant("write", f"{own}/position", f"{own}/events")
        rules += [f"topic write {name}" for name, owner in topics.owntracks.items() if owner == vehicle]
        users.append((f"{region}-{vehicle}", rules))
    _check_users([name for name, _ in users])
    blocks = ["\n".join([f"user {name}", *rules]) for name, rules in users]
    return "\n\n".join([f"# Region {region}, written by `careride acl`.", *blocks]) + "\n"


def _check_users(names: list[str]) -> None:
    for name in names:
        if ":" in name or not name.isprintable():
            raise InputError(f"{name!r} cannot be a Mosquitto user: it holds a colon or a control character")
        if names.count(name) > 1:
            raise InputError(f"the MQTT user {name!r} would have two roles; change [mqtt] username or the vehicle's id")
