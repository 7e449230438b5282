// One van: how it is doing, its stops ahead, and the switch that takes it out of service.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { clock, count, minutes, STOP } from "../words.js";
import { vanTag } from "./labels.js";
import { patientName, practiceOf, rideOf, select, stopsOf } from "./state.js";
import { step } from "./steps.js";

const report = (van, type, done) => step(`vehicles/${encodeURIComponent(van.id)}/events`, { type }, done);

async function takeOut(van) {
  const text =
    "Other vans take over its rides, and fetch its riders from where it stands. What can't be saved becomes an alert.";
  if (await ask({ title: `Take ${van.id} out of service?`, text, yes: "Take it out", no: "Keep it running" })) {
    report(van, "out_of_service", `${van.id} is out of service`);
  }
}

function position({ position_age: age }) {
  if (age === null) return "no GPS";
  return age < 60 ? "GPS is current" : `last GPS ${minutes(age)} ago`;
}

function stopItem(stop, index) {
  const ride = rideOf(stop.request);
  return el(
    "li",
    { "data-key": `${stop.kind} ${stop.request ?? index} ${stop.leg}` },
    el(`span.number.${stop.kind}`, {}, index + 1),
    el("time", {}, clock(stop.at)),
    el("span.muted", {}, STOP[stop.kind]),
    ride && el("button.plain", { onclick: () => select({ ride: ride.id }) }, patientName(ride)),
    ride &&
      el(
        "span.muted",
        {},
        (stop.kind === "pickup") === (stop.leg === "outbound") ? ride.address || "home" : practiceOf(ride).name,
      ),
  );
}

export function vanDetails(van) {
  const stops = stopsOf(van.id);
  const equipment = [
    count(van.seats, "seat"),
    van.wheelchairs > 0 && count(van.wheelchairs, "wheelchair place"),
    position(van),
  ];
  return el(
    "article",
    { "data-key": `van ${van.id}` },
    el("div", {}, el("h2", {}, van.id, vanTag(van)), el("p.muted", {}, equipment.filter(Boolean).join(" · "))),
    el(
      "div.choices",
      {},
      van.state === "out_of_service"
        ? el(
            "button.primary",
            { onclick: () => report(van, "in_service", `${van.id} is back in service`) },
            "Put back in service",
          )
        : el("button.danger", { onclick: () => takeOut(van) }, "Take out of service"),
      el(
        "a.button",
        { href: `/driver/${encodeURIComponent(van.id)}?watch`, target: "_blank" },
        "See the driver’s page",
      ),
    ),
    stops.length
      ? el("ol.stops", { "aria-label": "Stops ahead" }, stops.map(stopItem))
      : el("p.empty", {}, "No stops ahead."),
  );
}
