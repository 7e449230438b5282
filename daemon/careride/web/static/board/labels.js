// The words and shapes for a leg or a van, the same in every pane.

import { el } from "../dom.js";
import { dayAndMonth, t, tn } from "../language.js";
import { coordinates, minutes } from "../words.js";
import { delayOf, hasAssumedRider, isAssumed, isLate, isOpen } from "./state.js";

const LEG = {
  planned: ["muted", t("Planned")],
  unassigned: ["bad", t("▲ No van")],
  on_call: ["calm", t("On call")],
  held: ["warn", t("Held")],
  aboard: ["good", t("On board")],
  done: ["muted", t("✓ Done")],
  no_show: ["warn", t("No-show")],
  cancelled: ["muted", t("Cancelled")],
  taxi: ["calm", t("Taxi")],
};
const ASSUMED = { aboard: t("On board?"), done: t("Done?") };

export const EVIDENCE = {
  assumed: t("assumed"),
  gps: t("seen by GPS"),
  reported: t("driver’s tap"),
  desk: t("set at the desk"),
};

const tag = (tone, text, title) => el(`span.tag.${tone}`, { title }, text);
const lateTag = ({ late_seconds }) => tag("bad", `▲ +${minutes(late_seconds)}`);
const assumedTag = (text) => tag("assumed", text, t("Assumed from the clock. Nobody has confirmed it."));

/** The state, and then the delay if there is one. Where there is room for one tag, the last says most. */
export const legTags = (leg) => [
  isAssumed(leg) ? assumedTag(ASSUMED[leg.state]) : tag(...LEG[leg.state]),
  ...(isOpen(leg) && leg.vehicle && isLate(leg) ? [lateTag(leg)] : []),
];

export const movedTo = ({ moved_to: date }) => (date ? t("Moved to {day}", { day: dayAndMonth(date) }) : t("Moved"));

export const closedTag = ({ status }) =>
  status === "rejected" ? tag("warn", t("Refused")) : tag("muted", status === "moved" ? t("Moved") : t("Cancelled"));

export function vanTag(van) {
  if (van.state === "out_of_service") return tag("bad", t("✕ Out"));
  if (isLate(delayOf(van))) return lateTag(delayOf(van));
  const riders = tn("{n} rider", "{n} riders", van.aboard);
  if (hasAssumedRider(van)) return assumedTag(`${riders}?`);
  if (van.aboard > 0) return tag("good", riders);
  return tag("muted", van.state === "off_shift" ? t("Off shift") : t("Empty"));
}

/** A practice's name, or an address. */
export const placeName = (place) =>
  place.stopped_van
    ? t("where {van} stopped", { van: place.stopped_van.name })
    : place.name || place.address || coordinates(place);

const shortName = (place) => (place.home ? t("Home") : placeName(place));

export const legTitle = (leg) => `${shortName(leg.from)} → ${shortName(leg.to)}`;

/** For a narrow column, where home goes without saying. */
export function legSummary(leg) {
  if (leg.from.home) return t("to {place}", { place: placeName(leg.to) });
  return leg.to.home ? t("from {place}", { place: placeName(leg.from) }) : legTitle(leg);
}

export const direction = (leg) => (leg.to.home ? "homeward" : "away");
