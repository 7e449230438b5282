// Times as a dispatcher reads and types them. The daemon reads a time without an offset in the region's time zone.

import { el } from "../dom.js";
import { t } from "../language.js";
import { clockOn, spanOn, windowOn } from "../words.js";
import { state } from "./state.js";

const HALF_A_DAY = 12 * 3600 * 1000;

/** Everywhere on the board, a time on another date than the one shown carries its weekday. */
export const at = (instant) => clockOn(state.day.date, instant);

export const span = (from, until) => spanOn(state.day.date, from, until);

export const pickupWindow = (leg) => windowOn(state.day.date, leg);

export const timeInput = (label, required = true) =>
  el("input.time", {
    name: "typed_time",
    "aria-label": label,
    placeholder: "hh:mm",
    title: t("24-hour time, such as 14:30 or 1430"),
    inputmode: "numeric",
    pattern: "([01]?\\d|2[0-3])[:.]?[0-5]\\d",
    required,
  });

/** "930", "9.30" and "09:30" on a day. */
export function localTime(day, typed) {
  const digits = typed.replace(/\D/g, "").padStart(4, "0");
  return `${day}T${digits.slice(0, 2)}:${digits.slice(2)}:00`;
}

const onTheWall = (instant) => Date.parse(`${instant.slice(0, 19)}Z`);

/** The typed time that is nearest to `instant`: at 00:10, "2350" was yesterday. */
export function timeNear(instant, typed) {
  const sameDay = onTheWall(localTime(instant.slice(0, 10), typed));
  const days = Math.round((onTheWall(instant) - sameDay) / (2 * HALF_A_DAY));
  return new Date(sameDay + days * 2 * HALF_A_DAY).toISOString().slice(0, 19);
}

/** After 22:00, "0130" is tomorrow. But "2130" is a slip, and stays on that day for the daemon to refuse. */
export function timeAfter(instant, typed) {
  const [sameDay, near] = [localTime(instant.slice(0, 10), typed), timeNear(instant, typed)];
  return near > sameDay ? near : sameDay;
}
