// What needs a dispatcher, most pressing first. Each alert opens the ride or van that it is about.

import { byId, el, patch } from "../dom.js";
import { clock, sentence } from "../words.js";
import { change, isOpen, patientName, rideOf, select, state, watch } from "./state.js";
import { send } from "./steps.js";

function item(alert) {
  const ride = rideOf(alert.request);
  const dismiss = async () => {
    const answer = await send("dismissals", { id: alert.id });
    change(answer.status === "ok" ? { answer: null } : { answer, tab: "details" });
  };
  return el(
    "li",
    { "data-key": alert.id },
    el(
      "div.choices",
      {},
      el("b", {}, `▲ ${sentence(alert.kind)}`),
      ride && el("button.plain", { onclick: () => select({ ride: ride.id }) }, patientName(ride)),
      alert.vehicle && el("button.plain", { onclick: () => select({ van: alert.vehicle }) }, alert.vehicle),
      el("button.plain.dismiss", { onclick: dismiss }, "Dismiss"),
    ),
    el("p", {}, el("time.muted", {}, clock(alert.at)), " ", sentence(alert.message)),
  );
}

/** When the patient is, or was, to be fetched. What concerns a whole van or the service comes before any of them. */
function due(alert) {
  const leg = rideOf(alert.request)?.legs.find(isOpen);
  return leg ? Date.parse(leg.pickup_from) : 0;
}

function draw() {
  const alerts = state.status.alerts.toSorted((a, b) => due(a) - due(b));
  patch(byId("alert-count"), alerts.length > 0 && el("span.tag.bad", {}, `${alerts.length} open`));
  patch(byId("alert-list"), alerts.length ? alerts.map(item) : el("li.empty", {}, "✓ Nothing needs you right now."));
}

watch(["status"], draw);
