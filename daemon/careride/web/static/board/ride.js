// One ride: what the patient was told, where each leg stands, and what a dispatcher can do about it.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { clock, coordinates, needs, sentence, span } from "../words.js";
import { closedTag, legTags } from "./labels.js";
import { isToday, patientName, practiceOf, routes, state } from "./state.js";
import { localTime, step, TIME_PATTERN } from "./steps.js";

/** A standing order has the same id on several days. */
const naming = (ride) => ({ id: ride.id, date: state.day.date });

export const moveTo = (ride, appointment) =>
  step("changes", { ...naming(ride), type: "move", appointment }, "Appointment moved");

const waits = (leg) => leg.state === "planned" || leg.state === "unassigned";

/** A form whose handler gets its fields and the value of the button that was pressed. */
function form(key, handle, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    handle(event.target.elements, event.submitter.value);
  };
  return el("form.choices", { "data-key": key, autocomplete: "off", onsubmit }, children);
}

const timeInput = (label) =>
  el("input.time", {
    name: "time",
    "aria-label": label,
    placeholder: "hh:mm",
    inputmode: "numeric",
    pattern: TIME_PATTERN,
    required: true,
  });

function pinForm(ride, leg) {
  const pin = (vehicle, done) => step("changes", { ...naming(ride), type: "pin", leg: leg.leg, vehicle }, done);
  const others = routes().filter(({ vehicle }) => vehicle !== leg.vehicle);
  return form(
    "pin",
    ({ van }) => pin(van.value, `Moved to ${van.value}, and pinned there`),
    el(
      "select",
      { name: "van", required: true, "aria-label": "Van to move this leg to" },
      el("option", { value: "" }, "Other van…"),
      others.map(({ vehicle }) => el("option", { value: vehicle, "data-key": vehicle }, vehicle)),
    ),
    el("button", {}, "Move leg"),
    leg.vehicle &&
      el(
        "button",
        {
          type: "button",
          onclick: () => (leg.pinned ? pin(null, "Unpinned") : pin(leg.vehicle, `Pinned to ${leg.vehicle}`)),
        },
        leg.pinned ? "Unpin" : "Pin",
      ),
  );
}

function readinessForm(ride) {
  const ready = () => step("changes", { id: ride.id, type: "ready" }, "Noted as ready");
  const delayed = ({ time }) =>
    step("changes", { id: ride.id, type: "delayed", time: localTime(state.day.date, time.value) }, "Return put off");
  return form(
    "readiness",
    delayed,
    el("button", { type: "button", onclick: ready }, "Ready now"),
    el("button", {}, "Not ready until"),
    timeInput("Time when the patient will be ready"),
  );
}

function legCard(ride, leg) {
  const outbound = leg.leg === "outbound";
  const title = outbound ? "To the practice" : "Home again";
  const atPractice = !outbound && isToday() && ride.legs[0].state === "done";
  return el(
    "section.card",
    { "data-key": leg.leg, "aria-label": title },
    el(
      "h3",
      {},
      el(`i.leg.${leg.leg}`),
      title,
      leg.vehicle && ` · ${leg.vehicle}`,
      leg.pinned && " (pinned)",
      el("span.tags", {}, legTags(leg)),
    ),
    el(
      "p",
      {},
      el("span.muted", {}, "Told "),
      span(leg.pickup_from, leg.pickup_until),
      leg.pickup && [el("span.muted", {}, " · pickup "), el("b", {}, clock(leg.pickup))],
      leg.dropoff && [el("span.muted", {}, " · dropoff "), clock(leg.dropoff)],
    ),
    waits(leg) && pinForm(ride, leg),
    atPractice && (waits(leg) || leg.state === "no_show") && readinessForm(ride),
  );
}

async function cancel(ride, what) {
  const text = `${patientName(ride)}, ${practiceOf(ride).name}, ${clock(ride.appointment)}. The seat may go to someone else at once.`;
  if (await ask({ title: `Cancel this ${what}?`, text, yes: `Cancel the ${what}`, no: "Keep it" })) {
    step("cancellations", naming(ride), "Cancelled");
  }
}

function rideSteps(ride) {
  const notBegun = waits(ride.legs[0]);
  const what = notBegun ? "ride" : "return";
  return form(
    "ride",
    ({ time }) => moveTo(ride, localTime(state.day.date, time.value)),
    notBegun && [timeInput("New appointment time"), el("button", {}, "Move appointment")],
    el("button.danger", { type: "button", onclick: () => cancel(ride, what) }, `Cancel ${what}`),
  );
}

export function rideDetails(ride) {
  const contact = [ride.address || coordinates(ride), ride.phone].filter(Boolean).join(" · ");
  return el(
    "article",
    { "data-key": `ride ${ride.id}` },
    el(
      "div",
      {},
      el(
        "h2",
        {},
        patientName(ride),
        ride.status !== "accepted" && closedTag(ride),
        ride.name && el("small.muted", {}, ride.id),
      ),
      el("p", {}, contact),
      el("p", {}, ride.appointment && el("b", {}, `${clock(ride.appointment)} `), `at ${practiceOf(ride).name}`),
      el("p.needs", {}, [...needs(ride), ride.note].filter(Boolean).join(" · ")),
    ),
    ride.reason && el("p.note.warn", {}, sentence(ride.message || ride.reason)),
    ride.legs.map((leg) => legCard(ride, leg)),
    ride.legs.some(waits) && rideSteps(ride),
  );
}
