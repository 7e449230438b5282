// One van: how it is doing, its stops ahead, what its driver says by phone, and the dates on which it is out of service.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { localDate, t, tn } from "../language.js";
import { minutes, STOP, weekday } from "../words.js";
import { tellOfVan } from "./corrections.js";
import { placeName, vanTag } from "./labels.js";
import { signInPhone } from "./reaching.js";
import { isPast, isToday, legAt, patientName, rideAt, select, state, vanName, vanOf } from "./state.js";
import { action, stepForm } from "./steps.js";
import { at } from "./times.js";

const dayShown = () =>
  isToday()
    ? t("today")
    : t("on {weekday} {date}", { weekday: weekday(state.day.date, "long"), date: localDate(state.day.date) });

async function takeOut(id) {
  const { date } = state.day;
  const van = vanName(id);
  const answer = await ask({
    title: t("Take {van} out of service {when}?", { van, when: dayShown() }),
    text: isToday()
      ? t(
          "Other vans take over its rides, and fetch its riders from where it stands. What can’t be saved becomes an alert.",
        )
      : t("Other vans take over its rides. What can’t be saved becomes an alert."),
    fields: el(
      "label",
      {},
      el("span", {}, t("Last day out of service; leave it empty for “until further notice”")),
      el("input", { name: "until", type: "date", value: date, min: date }),
    ),
    yes: t("Take it out"),
    no: t("Keep it running"),
  });
  if (!answer) return;
  const until = answer.until || undefined;
  const [first, last] = [localDate(date), until && localDate(until)];
  const span = last
    ? t("from {first} until {last}", { first, last })
    : t("from {first} until further notice", { first });
  const when = until === date ? dayShown() : span;
  tellOfVan(id, { type: "out_of_service", date, until }, t("{van} is out of service {when}", { van, when }));
}

export const putBack = (id, date) =>
  tellOfVan(id, { type: "in_service", date }, t("{van} is back in service", { van: vanName(id) }));

async function signOff(id) {
  const text = t("Its stops are then followed by GPS, or else assumed from the clock, until the driver taps again.");
  if (
    await ask({
      title: t("The driver of {van} can’t tap?", { van: vanName(id) }),
      text,
      yes: t("Stop waiting for taps"),
      no: t("Keep waiting"),
    })
  )
    tellOfVan(id, { type: "sign_off" }, t("No more taps are expected"));
}

function byPhone(id) {
  const late = ({ delay }) =>
    tellOfVan(id, { type: "late", minutes: delay.valueAsNumber }, t("Noted as {n} minutes late", { n: delay.value }));
  return el(
    "section.card",
    { "data-key": "phone", "aria-label": t("The driver says") },
    el("h3", {}, t("The driver says")),
    stepForm(
      "late",
      late,
      el("input.time", { name: "delay", type: "number", min: 1, required: true, "aria-label": t("Minutes late") }),
      el("button", {}, t("minutes late")),
      action(t("Can’t tap…"), () => signOff(id)),
    ),
  );
}

function position({ position_age: age }) {
  if (age === null) return t("no GPS");
  return age < 60 ? t("GPS is current") : t("last GPS {minutes} ago", { minutes: minutes(age) });
}

function stopItem(stop, index) {
  const [ride, leg] = [rideAt(stop), legAt(stop)];
  return el(
    "li",
    { "data-key": `${stop.kind} ${ride?.key ?? index} ${stop.leg}` },
    el(`span.number.${stop.kind}`, {}, index + 1),
    el("time", {}, at(stop.at)),
    el("span.muted", {}, STOP[stop.kind]),
    ride && el("button.plain", { onclick: () => select({ ride: ride.key }) }, patientName(ride)),
    leg && el("span.muted", {}, placeName(stop.kind === "pickup" ? leg.from : leg.to)),
  );
}

export function vanDetails(route) {
  const { vehicle: id, stops, out_of_service: out } = route;
  const live = isToday() && vanOf(id);
  const equipment = [
    tn("{n} seat", "{n} seats", route.seats),
    route.wheelchairs > 0 && tn("{n} wheelchair place", "{n} wheelchair places", route.wheelchairs),
    ...route.equipment,
    live && position(live),
  ];
  return el(
    "article",
    { "data-key": `van ${id}` },
    el(
      "div",
      {},
      el("h2", {}, vanName(id), live && vanTag(live), vanName(id) !== id && el("small.muted", {}, id)),
      el("p.muted", {}, equipment.filter(Boolean).join(" · ")),
    ),
    el(
      "div.choices",
      {},
      out
        ? action(t("Put back in service"), () => putBack(id, state.day.date), "primary")
        : action(t("Take out of service"), () => takeOut(id), "danger"),
      el("a.button", { href: `/driver/${encodeURIComponent(id)}?watch`, target: "_blank" }, t("Driver’s page")),
      action(t("Sign in a phone…"), () => signInPhone(id)),
    ),
    live && !out && byPhone(id),
    stops.length
      ? el("ol.stops", { "aria-label": isPast() ? t("Stops") : t("Stops ahead") }, stops.map(stopItem))
      : el("p.empty", {}, t("No stops ahead.")),
  );
}
