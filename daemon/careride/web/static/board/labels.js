// The words and shapes for a leg or a van, the same in every pane.

import { el } from "../dom.js";
import { coordinates, count, minutes } from "../words.js";
import { delayOf, hasAssumedRider, isAssumed, isLate, isOpen } from "./state.js";

const LEG = {
  planned: ["muted", "Planned"],
  unassigned: ["bad", "▲ No van"],
  on_call: ["calm", "On call"],
  held: ["warn", "Held"],
  aboard: ["good", "On board"],
  done: ["muted", "✓ Done"],
  no_show: ["warn", "No-show"],
  cancelled: ["muted", "Cancelled"],
  taxi: ["calm", "Taxi"],
};
const ASSUMED = { aboard: "On board?", done: "Done?" };

export const EVIDENCE = { assumed: "assumed", gps: "seen by GPS", reported: "driver’s tap", desk: "set at the desk" };

const tag = (tone, text, title) => el(`span.tag.${tone}`, { title }, text);
const lateTag = ({ late_seconds }) => tag("bad", `▲ +${minutes(late_seconds)}`);
const assumedTag = (text) => tag("assumed", text, "Assumed from the clock. Nobody has confirmed it.");

/** The state, and then the delay if there is one. Where there is room for one tag, the last says most. */
export const legTags = (leg) => [
  isAssumed(leg) ? assumedTag(ASSUMED[leg.state]) : tag(...LEG[leg.state]),
  ...(isOpen(leg) && leg.vehicle && isLate(leg) ? [lateTag(leg)] : []),
];

export const closedTag = (ride) => (ride.status === "rejected" ? tag("warn", "Refused") : tag("muted", "Cancelled"));

export function vanTag(van) {
  if (van.state === "out_of_service") return tag("bad", "✕ Out");
  if (isLate(delayOf(van))) return lateTag(delayOf(van));
  if (hasAssumedRider(van)) return assumedTag(`${count(van.aboard, "rider")}?`);
  if (van.aboard > 0) return tag("good", count(van.aboard, "rider"));
  return tag("muted", van.state === "off_shift" ? "Off shift" : "Empty");
}

/** A practice's name, or an address. */
export const placeName = (place) => place.name || place.address || coordinates(place);

const shortName = (place) => (place.home ? "Home" : placeName(place));

export const legTitle = (leg) => `${shortName(leg.from)} → ${shortName(leg.to)}`;

/** For a narrow column, where home goes without saying. */
export function legSummary(leg) {
  if (leg.from.home) return `to ${placeName(leg.to)}`;
  return leg.to.home ? `from ${placeName(leg.from)}` : legTitle(leg);
}

export const direction = (leg) => (leg.to.home ? "homeward" : "away");
