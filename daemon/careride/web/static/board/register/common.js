// What the screens for patients, standing orders, vans and plans share.

import { get } from "../../api.js";
import { el } from "../../dom.js";
import { localDate, t, weekday } from "../../language.js";
import { coordinates, worded } from "../../words.js";
import { openScreen } from "../navigation.js";
import { addDays } from "../overview/dates.js";
import { rideKey, select, showDate, state } from "../state.js";

export const STYLESHEET = "/static/board/register/register.css";

const A_MONDAY = "2024-01-01";

/** The daemon's word for each weekday, and the page's. */
export const WEEKDAYS = ["Mo", "Tu", "We", "Th", "Fr", "Sa", "Su"].map((word, index) => [
  word,
  weekday(addDays(A_MONDAY, index)),
]);

export const day = (date) => `${weekday(date)} ${localDate(date)}`;

export function dateSpan(first, last) {
  if (!last) return t("from {date} until further notice", { date: day(first) });
  return first === last ? day(first) : `${day(first)} – ${day(last)}`;
}

export const practiceName = (id) => state.region.practices.find((practice) => practice.id === id)?.name ?? id;

export const homeOf = (fields) => fields.address || coordinates(fields);

export function destinationOf({ practice, legs, to_address: address, to_lat: lat, to_lon: lon }) {
  if (legs) return t("Chain");
  return practice ? practiceName(practice) : address || coordinates({ lat, lon });
}

/** Goes to the day's screen, and there to a ride if one is named. */
export function openDay(date, ride) {
  openScreen("day");
  showDate(date);
  if (ride) select({ ride: rideKey(date, ride) });
}

export const fact = (label, words) => words && [el("dt.muted", {}, label), el("dd", {}, words)];

export const labelled = (label, control) => el("label", {}, el("span", {}, label), control);

export const dateInput = (name, value, required = true) =>
  el("input", { type: "date", name, value, required, min: state.status.date });

export const table = (titles, rows, empty) =>
  rows.length
    ? el(
        "table",
        {},
        el(
          "thead",
          {},
          el(
            "tr",
            {},
            titles.map((title) => el("th", {}, title || el("span.unseen", {}, t("Steps")))),
          ),
        ),
        el("tbody", {}, rows),
      )
    : el("p.empty", {}, empty);

export const row = (attributes, ...cells) =>
  el(
    "tr",
    attributes,
    cells.map((cell) => el("td", {}, cell)),
  );

export const problem = (message) => message && el("p.note.bad", { role: "alert" }, worded(message));

/** Never throws: resolves to `{data}` or `{fault}`. */
export const read = (path) =>
  get(path).then(
    (data) => ({ data }),
    (error) => ({ fault: error.message }),
  );

/** The warnings about the patient or standing order that was just saved, and the rides that it did not reach. */
export function saidOnSaving(id) {
  if (state.lastSaved?.id !== id) return [];
  const { warnings, unchangedRides } = state.lastSaved;
  const stays = ({ date, message }) =>
    `${t("The ride of {date} stays as it was.", { date: localDate(date) })} ${worded(message)}`;
  const lines = [...warnings.map(({ message }) => worded(message)), ...unchangedRides.map(stays)];
  return lines.map((line) => el("p.note.warn", {}, line));
}
