// A day that is over can be looked at, and not changed.

import { byId } from "../../dom.js";
import { change, isPast, showDate, state, watch } from "../state.js";

let wasPast = false;

function draw() {
  const past = isPast();
  byId("day-screen").classList.toggle("past", past);
  byId("read-only").hidden = !past;
  const cameBack = wasPast && !past && !state.selected;
  wasPast = past;
  if (past && state.date === state.day.date && state.tab === "booking") change({ tab: "details" });
  else if (cameBack) change({ tab: "booking" });
}

// Someone rings while the dispatcher looks back.
byId("show-booking").addEventListener("click", () => isPast() && showDate(state.status.date), { capture: true });
watch(["day", "tab"], draw);
