// The words and shapes for the state of a leg or a van, the same in every pane.

import { el } from "../dom.js";
import { count, minutes } from "../words.js";
import { isLate, isOpen } from "./state.js";

const LEG = {
  planned: ["muted", "Planned"],
  aboard: ["good", "On board"],
  done: ["muted", "✓ Done"],
  no_show: ["warn", "No-show"],
  cancelled: ["muted", "Cancelled"],
  unassigned: ["bad", "▲ No van"],
};

const tag = (tone, text) => el(`span.tag.${tone}`, {}, text);

export function legTag(leg) {
  if (!isOpen(leg) || !isLate(leg) || leg.state === "unassigned") return tag(...LEG[leg.state]);
  return tag("bad", `▲ ${leg.state === "aboard" ? "On board" : "Late"} +${Math.round(leg.late_seconds / 60)}`);
}

export const closedTag = (ride) => (ride.status === "rejected" ? tag("warn", "Refused") : tag("muted", "Cancelled"));

export function vanTag(van) {
  if (van.state === "out_of_service") return tag("bad", "✕ Out of service");
  if (isLate(van)) return tag("bad", `▲ ${minutes(van.late_seconds)} late`);
  if (van.aboard > 0) return tag("good", count(van.aboard, "rider"));
  return tag("muted", van.state === "off_shift" ? "Off shift" : "Empty");
}
