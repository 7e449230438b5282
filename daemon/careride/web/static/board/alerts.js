// What needs a dispatcher, newest first. Each alert opens the ride or van that it is about.

import { byId, el, patch } from "../dom.js";
import { clock, sentence } from "../words.js";
import { change, patientName, rideOf, select, state, watch } from "./state.js";
import { send } from "./steps.js";

function item(alert) {
  const ride = rideOf(alert.request);
  const dismiss = async () => change({ answer: await send("dismissals", { id: alert.id }).then((a) => (a.status === "ok" ? null : a)) });
  return el("li", { "data-key": alert.id },
    el("p", {}, el("b", {}, `▲ ${sentence(alert.kind)}`), el("time.muted", {}, clock(alert.at))),
    el("p", {}, sentence(alert.message)),
    el("div.choices", {},
      ride && el("button", { onclick: () => select({ ride: ride.id }) }, patientName(ride)),
      alert.vehicle && el("button", { onclick: () => select({ van: alert.vehicle }) }, `Van ${alert.vehicle}`),
      el("button.plain", { onclick: dismiss }, "Dismiss")));
}

function draw() {
  const alerts = state.status.alerts.toSorted((a, b) => Date.parse(b.at) - Date.parse(a.at));
  patch(byId("alert-count"), alerts.length > 0 && el("span.tag.bad", {}, `${alerts.length} open`));
  patch(byId("alert-list"), alerts.length ? alerts.map(item) : el("li.empty", {}, "✓ Nothing needs you right now."));
}

watch(["status"], draw);
