// One van: how it is doing, its stops ahead, what its driver says by phone, and the dates on which it is out of service.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { clockOn, count, minutes, STOP, weekday } from "../words.js";
import { tellOfVan } from "./corrections.js";
import { placeName, vanTag } from "./labels.js";
import { isToday, legAt, patientName, rideAt, select, state, vanName, vanOf } from "./state.js";
import { action, stepForm } from "./steps.js";

const dayShown = () => (isToday() ? "today" : `on ${weekday(state.day.date, "long")} ${state.day.date}`);

async function takeOut(id) {
  const { date } = state.day;
  const riders = isToday() ? ", and fetch its riders from where it stands" : "";
  const answer = await ask({
    title: `Take ${vanName(id)} out of service ${dayShown()}?`,
    text: `Other vans take over its rides${riders}. What can’t be saved becomes an alert.`,
    fields: el(
      "label",
      {},
      el("span", {}, "Last day out of service; leave it empty for “until further notice”"),
      el("input", { name: "until", type: "date", value: date, min: date }),
    ),
    yes: "Take it out",
    no: "Keep it running",
  });
  if (!answer) return;
  const until = answer.until || undefined;
  const when = until === date ? dayShown() : `from ${date} until ${until ?? "further notice"}`;
  tellOfVan(id, { type: "out_of_service", date, until }, `${vanName(id)} is out of service ${when}`);
}

export const putBack = (id, date) => tellOfVan(id, { type: "in_service", date }, `${vanName(id)} is back in service`);

async function signOff(id) {
  const text = "Its stops are then followed by GPS, or else assumed from the clock, until the driver taps again.";
  if (
    await ask({
      title: `The driver of ${vanName(id)} can’t tap?`,
      text,
      yes: "Stop waiting for taps",
      no: "Keep waiting",
    })
  )
    tellOfVan(id, { type: "sign_off" }, "No more taps are expected");
}

function byPhone(id) {
  const late = ({ delay }) =>
    tellOfVan(id, { type: "late", minutes: delay.valueAsNumber }, `Noted as ${delay.value} minutes late`);
  return el(
    "section.card",
    { "data-key": "phone", "aria-label": "The driver says" },
    el("h3", {}, "The driver says"),
    stepForm(
      "late",
      late,
      el("input.time", { name: "delay", type: "number", min: 1, required: true, "aria-label": "Minutes late" }),
      el("button", {}, "minutes late"),
      action("Can’t tap…", () => signOff(id)),
    ),
  );
}

function position({ position_age: age }) {
  if (age === null) return "no GPS";
  return age < 60 ? "GPS is current" : `last GPS ${minutes(age)} ago`;
}

function stopItem(stop, index) {
  const [ride, leg] = [rideAt(stop), legAt(stop)];
  return el(
    "li",
    { "data-key": `${stop.kind} ${ride?.key ?? index} ${stop.leg}` },
    el(`span.number.${stop.kind}`, {}, index + 1),
    el("time", {}, clockOn(state.day.date, stop.at)),
    el("span.muted", {}, STOP[stop.kind]),
    ride && el("button.plain", { onclick: () => select({ ride: ride.key }) }, patientName(ride)),
    leg && el("span.muted", {}, placeName(stop.kind === "pickup" ? leg.from : leg.to)),
  );
}

export function vanDetails(route) {
  const { vehicle: id, stops, out_of_service: out } = route;
  const live = isToday() && vanOf(id);
  const equipment = [
    count(route.seats, "seat"),
    route.wheelchairs > 0 && count(route.wheelchairs, "wheelchair place"),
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
        ? action("Put back in service", () => putBack(id, state.day.date), "primary")
        : action("Take out of service", () => takeOut(id), "danger"),
      el("a.button", { href: `/driver/${encodeURIComponent(id)}?watch`, target: "_blank" }, "Driver’s page"),
    ),
    live && !out && byPhone(id),
    stops.length
      ? el("ol.stops", { "aria-label": "Stops ahead" }, stops.map(stopItem))
      : el("p.empty", {}, "No stops ahead."),
  );
}
