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
        """Open an alert or, if it is open, bring its text up to date."""
        known = self.alerts.get(key)
        id = ":".join(str(part) for part in key if part)
        self.alerts[key] = alert = Alert(id, key[1], known.at if known else self.now, message, vehicle, request)
        if known is None:
            self.outcome.alerts.append(alert)
        if known != alert:
            self._alert_changed(key)

    def _alert_changed(self, key: AlertKey) -> None:
        date, kind, subject = key
        self.changed(date, "alert", f"{kind}:{subject}")

    def clear_alert(self, key: AlertKey) -> None:
        if self.alerts.pop(key, None):
            self.dismissed.discard(key)
            self._alert_changed(key)

    def dismiss(self, id: str) -> bool:
        for key, alert in self.alerts.items():
            if alert.id == id:
                self.dismissed.add(key)
                self._alert_changed(key)
                return True
        return False

    def forget(self, date: dt.date) -> None:
        """Drop a past day's alerts from memory. Their records stay."""
        self.alerts = {key: alert for key, alert in self.alerts.items() if key[0] != date}
        self.dismissed &= self.alerts.keys()
