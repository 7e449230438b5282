// The pane that shows either the booking form or the selected ride or van.

import { byId, el, patch } from "../dom.js";
import { t } from "../language.js";
import { alertsOnSelection } from "./alerts.js";
import { moveTo, rideDetails } from "./ride.js";
import { change, rideOf, state, watch } from "./state.js";
import { promises, refusal } from "./steps.js";
import { vanDetails } from "./van.js";

function answerNote(ride) {
  const { answer } = state;
  if (!answer) return null;
  if (!answer.done) return refusal(answer, t("Move to"), (time) => moveTo(ride, time));
  return el("div.note.good", {}, el("b", {}, `✓ ${answer.done}`), answer.tell && promises(answer, ride));
}

function draw() {
  const booking = state.tab === "booking";
  byId("show-booking").ariaPressed = booking;
  byId("show-details").ariaPressed = !booking;
  byId("booking").hidden = !booking;
  byId("details").hidden = booking;
  if (booking) return;
  const ride = rideOf(state.selected?.ride);
  const route = state.day.routes.get(state.selected?.van);
  patch(
    byId("details"),
    el("div", { role: "status" }, answerNote(ride)),
    el("div", {}, alertsOnSelection()),
    (ride && rideDetails(ride)) || (route && vanDetails(route)) || el("p.empty", {}, t("Choose a ride or a van.")),
  );
}

byId("show-booking").onclick = () => {
  change({ tab: "booking" });
  byId("booking").elements.patient.focus();
};
byId("show-details").onclick = () => change({ tab: "details" });
watch(["status", "selected", "tab", "answer"], draw);
watch(["selected", "answer"], () => (byId("details").scrollTop = 0));
