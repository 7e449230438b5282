// The words and shapes for the state of a leg or a van, the same in every pane.

import { el } from "../dom.js";
import { count, minutes } from "../words.js";
import { delayOf, isLate, isOpen } from "./state.js";

const LEG = {
  planned: ["muted", "Planned"],
  aboard: ["good", "On board"],
  done: ["muted", "✓ Done"],
  no_show: ["warn", "No-show"],
  cancelled: ["muted", "Cancelled"],
  unassigned: ["bad", "▲ No van"],
};

const tag = (tone, text) => el(`span.tag.${tone}`, {}, text);
const lateTag = ({ late_seconds }) => tag("bad", `▲ +${minutes(late_seconds)}`);

/** The state, and then the delay if there is one. Where there is room for one tag, the last says most. */
export const legTags = (leg) => [
  tag(...LEG[leg.state]),
  ...(isOpen(leg) && leg.vehicle && isLate(leg) ? [lateTag(leg)] : []),
];

export const closedTag = (ride) => (ride.status === "rejected" ? tag("warn", "Refused") : tag("muted", "Cancelled"));

export function vanTag(van) {
  if (van.state === "out_of_service") return tag("bad", "✕ Out");
  if (isLate(delayOf(van))) return lateTag(delayOf(van));
  if (van.aboard > 0) return tag("good", count(van.aboard, "rider"));
  return tag("muted", van.state === "off_shift" ? "Off shift" : "Empty");
}
