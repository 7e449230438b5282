// One ride: what the patient was told, where each leg stands, and what a dispatcher can do about it.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { clock, clockOn, needs, sentence } from "../words.js";
import { changeRide, correct, handToTaxi, naming, reportReady, setRight, vanOptions } from "./corrections.js";
import { closedTag, direction, EVIDENCE, legTags, legTitle, placeName } from "./labels.js";
import { isAssumed, isOpen, patientName, state, vanName, waits } from "./state.js";
import { action, step, stepForm } from "./steps.js";
import { localTime, timeInput, timeNear } from "./times.js";

const TIMINGS = { arrive_by: "Appointment", ready_at: "Ready at" };
const WHY_IT_WAITS = {
  on_call: "No van is sent until the patient is ready.",
  held: "No van is sent until the leg before is driven or set right.",
};

export const moveTo = (ride, appointment) => changeRide(ride, { type: "move", appointment }, "Appointment moved");

const at = (instant) => clockOn(state.day.date, instant);

function pinForm(ride, leg) {
  const pin = (vehicle, done) => changeRide(ride, { type: "pin", leg: leg.leg, vehicle }, done);
  return stepForm(
    "pin",
    ({ van }) => pin(van.value, `Moved to ${vanName(van.value)}, and pinned there`),
    el(
      "select",
      { name: "van", required: true, "aria-label": "Van to move this leg to" },
      el("option", { value: "" }, "Other van…"),
      vanOptions(null, leg.vehicle),
    ),
    el("button", {}, "Move leg"),
    leg.vehicle &&
      (leg.pinned
        ? action("Unpin", () => pin(null, "Unpinned"))
        : action("Pin", () => pin(leg.vehicle, `Pinned to ${vanName(leg.vehicle)}`))),
  );
}

function readinessForm(ride, leg) {
  const delay = ({ typed_time }) =>
    changeRide(
      ride,
      { type: "delayed", leg: leg.leg, time: timeNear(state.status.now, typed_time.value) },
      "Pickup put off",
    );
  return stepForm(
    "readiness",
    delay,
    action("Ready now", () => reportReady(ride, leg), leg.state === "on_call" && "primary"),
    el("button", {}, "Not ready until"),
    timeInput("Time when the patient will be ready"),
  );
}

/** This is the leg that the patient waits for today, and its time is theirs to say. */
function awaitsPatient(ride, leg) {
  const before = ride.legs.slice(0, ride.legs.indexOf(leg));
  const isNext = !before.some(waits) && (leg.state === "on_call" || !before.some(isOpen));
  const isForAppointment = !before.length && leg.timing === "arrive_by";
  return isNext && !isForAppointment && ride.date <= state.status.date && (waits(leg) || leg.state === "no_show");
}

function facts(leg) {
  const fact = (label, ...words) => [el("dt.muted", {}, label), el("dd", {}, words)];
  const stop = (label, time, evidence) =>
    time && fact(label, el("b", {}, at(time)), el("span.muted", {}, ` ${EVIDENCE[evidence] ?? "planned"}`));
  const told = leg.state === "on_call" ? "Room kept" : "Told";
  return el(
    "dl.facts",
    {},
    TIMINGS[leg.timing] && leg.time && fact(TIMINGS[leg.timing], at(leg.time)),
    leg.pickup_from && fact(told, `${at(leg.pickup_from)}–${clock(leg.pickup_until)}`),
    leg.vehicle && fact("Van", vanName(leg.vehicle), leg.pinned && " (pinned)"),
    leg.state !== "on_call" && [
      stop("Pickup", leg.pickup, leg.pickup_evidence),
      stop("Dropoff", leg.dropoff, leg.dropoff_evidence),
    ],
  );
}

function legCard(ride, leg) {
  const confirm = () => correct(ride, leg, { state: leg.state, vehicle: leg.vehicle }, "Confirmed");
  return el(
    "section.card",
    { "data-key": leg.leg, "aria-label": legTitle(leg) },
    el("h3", {}, el(`i.leg.${direction(leg)}`), legTitle(leg), el("span.tags", {}, legTags(leg))),
    facts(leg),
    WHY_IT_WAITS[leg.state] && el("p.muted", { "data-key": "why" }, WHY_IT_WAITS[leg.state]),
    awaitsPatient(ride, leg) && readinessForm(ride, leg),
    ["planned", "unassigned"].includes(leg.state) && pinForm(ride, leg),
    el(
      "div.choices",
      { "data-key": "corrections" },
      isAssumed(leg) && action("Confirm", confirm),
      action("Set right…", () => setRight(ride, leg)),
      waits(leg) && action("Taxi…", () => handToTaxi(ride, leg)),
    ),
  );
}

async function cancel(ride, what) {
  const legs = ride.legs.filter(waits).map(legTitle).join("; ");
  const text = `${patientName(ride)}: ${legs}. The seat may go to someone else at once.`;
  if (await ask({ title: `Cancel the ${what}?`, text, yes: `Cancel the ${what}`, no: "Keep it" })) {
    step("cancellations", naming(ride), "Cancelled");
  }
}

function rideSteps(ride) {
  const notBegun = waits(ride.legs[0]);
  const what = notBegun ? "ride" : ride.legs.length === 2 ? "return" : "rest";
  return stepForm(
    "ride",
    ({ typed_time }) => moveTo(ride, localTime(ride.date, typed_time.value)),
    notBegun && ride.appointment && [timeInput("New appointment time"), el("button", {}, "Move appointment")],
    action(`Cancel ${what}`, () => cancel(ride, what), "danger"),
  );
}

export function rideDetails(ride) {
  return el(
    "article",
    { "data-key": `ride ${ride.key}` },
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
      el("p", {}, [placeName({ ...ride, name: "" }), ride.phone].filter(Boolean).join(" · ")),
      !ride.legs.length && el("p", {}, el("b", {}, `${at(ride.when)} `), ride.asked.map(legTitle).join("; ")),
      el("p.needs", {}, [...needs(ride), ride.note].filter(Boolean).join(" · ")),
    ),
    ride.reason && el("p.note.warn", {}, sentence(ride.message || ride.reason)),
    ride.legs.map((leg) => legCard(ride, leg)),
    ride.legs.some(waits) && rideSteps(ride),
  );
}
