// How both pages put times, people and stops into words.

/** The daemon writes instants in the region's time zone, so this is right wherever the browser is. */
export const clock = (instant) => instant.slice(11, 16);

export const weekday = (date, length = "short") =>
  new Date(date.slice(0, 10)).toLocaleDateString("en", { weekday: length, timeZone: "UTC" });

/** "23:40" on `day` itself, and "Tue 00:10" on any other. */
export const clockOn = (day, instant) =>
  instant.startsWith(day.slice(0, 10)) ? clock(instant) : `${weekday(instant)} ${clock(instant)}`;

export const minutes = (seconds) => `${Math.round(seconds / 60)} min`;

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** Starts with a capital, unless it starts with an id such as v03. A lone "no_capacity" becomes "No capacity". */
export const sentence = (text) =>
  text
    .replace(/^\w+$/, (word) => word.replaceAll("_", " "))
    .replace(/^[a-z](?=[a-z]*( |$))/, (first) => first.toUpperCase());

export const coordinates = ({ lat, lon }) => `${lat.toFixed(5)}, ${lon.toFixed(5)}`;

export const span = (from, until) => `${clock(from)}–${clock(until)}`;

export const needs = ({ wheelchair, needs: equipment = [], companions }) =>
  [wheelchair && "Wheelchair", ...equipment.map(sentence), companions > 0 && count(companions, "companion")].filter(
    Boolean,
  );

export const STOP = {
  start: "Leave depot",
  pickup: "Pick up",
  dropoff: "Drop off",
  break: "Break",
  via: "Drive to",
  end: "Back to depot",
};
