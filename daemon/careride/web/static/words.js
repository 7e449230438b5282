// How both pages put times, people and stops into words.

/** The daemon writes instants in the region's time zone, so this is right wherever the browser is. */
export const clock = (instant) => instant.slice(11, 16);

export const minutes = (seconds) => `${Math.round(seconds / 60)} min`;

export const count = (n, noun) => `${n} ${noun}${n === 1 ? "" : "s"}`;

/** "no_capacity" becomes "No capacity". */
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1).replace(/^\w+$/, (w) => w.replaceAll("_", " "));

export const coordinates = ({ lat, lon }) => `${lat.toFixed(5)}, ${lon.toFixed(5)}`;

export const span = (from, until) => `${clock(from)}–${clock(until)}`;

export const needs = ({ wheelchair, companions }) =>
  [wheelchair && "Wheelchair", companions > 0 && count(companions, "companion")].filter(Boolean);

export const STOP = {
  pickup: "Pick up",
  dropoff: "Drop off",
  break: "Break",
  via: "Drive by",
  end: "Back to depot",
};
