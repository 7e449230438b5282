"""What has happened since the caller last asked, and what needs a dispatcher."""

import datetime as dt

from careride.dispatch.events import Alert, AlertKind, Outcome

AlertKey = tuple[dt.date | None, AlertKind, str]


class Journal:
    """Collects the ``outcome`` of the event in hand and the keys of the records that are ``unsaved``.

    An alert is raised once for its cause. Dismissing it silences that cause until the cause has gone.
    """

    def __init__(self) -> None:
        self.now = 0
        self.outcome = Outcome()
        self.unsaved: dict[tuple[dt.date | None, str, str], None] = {}
        self.alerts: dict[AlertKey, Alert] = {}
        self.dismissed: set[AlertKey] = set()

    def changed(self, date: dt.date | None, kind: str, key: str) -> None:
        self.unsaved[date, kind, key] = None

    def raise_alert(self, key: AlertKey, message: str, vehicle: str | None = None, request: str | None = None) -> None:
        if key not in self.alerts:
            date, kind, subject = key
            id = ":".join(str(part) for part in key if part)
            self.alerts[key] = alert = Alert(id, kind, self.now, message, vehicle, request)
            self.outcome.alerts.append(alert)
            self.changed(date, "alert", f"{kind}:{subject}")

    def clear_alert(self, key: AlertKey) -> None:
        if self.alerts.pop(key, None):
            self.dismissed.discard(key)
            self.changed(key[0], "alert", f"{key[1]}:{key[2]}")

    def dismiss(self, id: str) -> bool:
        for key, alert in self.alerts.items():
            if alert.id == id:
                self.dismissed.add(key)
                self.changed(key[0], "alert", f"{key[1]}:{key[2]}")
                return True
        return False

    def forget(self, date: dt.date) -> None:
        """Drop a past day's alerts from memory. Their records stay."""
        self.alerts = {key: alert for key, alert in self.alerts.items() if key[0] != date}
        self.dismissed &= self.alerts.keys()
