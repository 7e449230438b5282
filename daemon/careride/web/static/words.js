// How both pages put times, people and stops into words.

import { said, t, tn, weekday } from "./language.js";

/** The daemon writes instants in the region's time zone, so this is right wherever the browser is. */
export const clock = (instant) => instant.slice(11, 16);

/** The end of a pickup window. It is rounded up, as in texts and paperwork, so that it is never untrue. */
export function clockUp(instant) {
  const wallClock = Date.parse(`${instant.slice(0, 19)}Z`);
  return clock(new Date(wallClock + 59_000).toISOString());
}

export { weekday };

/** "23:40" on `day` itself, and "Tue 00:10" on any other. */
export const clockOn = (day, instant) =>
  instant.startsWith(day.slice(0, 10)) ? clock(instant) : `${weekday(instant)} ${clock(instant)}`;

export const minutes = (seconds) => t("{n} min", { n: Math.round(seconds / 60) });

/** Starts with a capital, unless it starts with an id such as v03. A lone "no_capacity" becomes "No capacity". */
export const sentence = (text) =>
  text
    .replace(/^\w+$/, (word) => word.replaceAll("_", " "))
    .replace(/^[a-z](?=[a-zäöüß]*([ ,]|$))/, (first) => first.toUpperCase());

/** A message of the daemon, or the name of a reason or of an alert's kind, as it is shown. */
export const worded = (text) => sentence(said(text));

export const coordinates = ({ lat, lon }) => `${lat.toFixed(5)}, ${lon.toFixed(5)}`;

export const spanOn = (day, from, until) => `${clockOn(day, from)}–${clock(until)}`;

export const windowOn = (day, { pickup_from: from, pickup_until: until }) => `${clockOn(day, from)}–${clockUp(until)}`;

export const needs = ({ wheelchair, needs: equipment = [], companions }) =>
  [
    wheelchair && t("Wheelchair"),
    ...equipment.map(sentence),
    companions > 0 && tn("{n} companion", "{n} companions", companions),
  ].filter(Boolean);

export const STOP = {
  start: t("Leave depot"),
  pickup: t("Pick up"),
  dropoff: t("Drop off"),
  break: t("Break"),
  via: t("Drive to"),
  end: t("Back to depot"),
};
