// One ride: what the patient was told, where each leg stands, and what a dispatcher can do about it.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { needs, worded } from "../words.js";
import { editRide, rebook, showPatientOf } from "./booking/task.js";
import { changeRide, correct, handToTaxi, naming, reportReady, setRight, vanOptions } from "./corrections.js";
import { closedTag, direction, EVIDENCE, legTags, legTitle, movedTo, placeName } from "./labels.js";
import { reachingCard } from "./reaching.js";
import { openDay } from "./register/common.js";
import { isAssumed, isOpen, isTaxiToCome, patientName, state, vanName, vansInService, waits } from "./state.js";
import { action, step, stepForm } from "./steps.js";
import { at, localTime, pickupWindow, timeInput, timeNear } from "./times.js";

const TIMINGS = { arrive_by: t("Appointment"), ready_at: t("Ready at") };
const WHY_IT_WAITS = {
  on_call: t("No van is sent until the patient is ready."),
  held: t("No van is sent until the leg before is driven or set right."),
};
const CANCELLING = {
  ride: { button: t("Cancel ride"), title: t("Cancel the ride?"), yes: t("Cancel the ride") },
  return: { button: t("Cancel return"), title: t("Cancel the return?"), yes: t("Cancel the return") },
  rest: { button: t("Cancel rest"), title: t("Cancel the rest?"), yes: t("Cancel the rest") },
};

export const moveTo = (ride, appointment) => changeRide(ride, { type: "move", appointment }, t("Appointment moved"));

function pinForm(ride, leg) {
  const pin = (vehicle, done) => changeRide(ride, { type: "pin", leg: leg.leg, vehicle }, done);
  return stepForm(
    "pin",
    ({ van }) => pin(van.value, t("Moved to {van}, and pinned there", { van: vanName(van.value) })),
    el(
      "select",
      { name: "van", required: true, "aria-label": t("Van to move this leg to") },
      el("option", { value: "" }, t("Other van…")),
      vanOptions(vansInService().filter((id) => id !== leg.vehicle)),
    ),
    el("button", {}, t("Move leg")),
    leg.vehicle &&
      (leg.pinned
        ? action(t("Unpin"), () => pin(null, t("Unpinned")))
        : action(t("Pin"), () => pin(leg.vehicle, t("Pinned to {van}", { van: vanName(leg.vehicle) })))),
  );
}

function readinessForm(ride, leg) {
  const delay = ({ typed_time }) =>
    changeRide(
      ride,
      { type: "delayed", leg: leg.leg, time: timeNear(state.status.now, typed_time.value) },
      t("Pickup put off"),
    );
  return stepForm(
    "readiness",
    delay,
    action(t("Ready now"), () => reportReady(ride, leg), leg.state === "on_call" && "primary"),
    el("button", {}, t("Not ready until")),
    timeInput(t("Time when the patient will be ready")),
  );
}

/** No person has said that it has begun, so the patient's own word outweighs it. */
const isGuessed = (leg) =>
  ["aboard", "done"].includes(leg.state) &&
  [leg.pickup_evidence, leg.dropoff_evidence].every((evidence) => !["reported", "desk"].includes(evidence));

/** This is the leg that the patient waits for today, and its time is theirs to say. */
function awaitsPatient(ride, leg) {
  const before = ride.legs.slice(0, ride.legs.indexOf(leg));
  const isNext = !before.some(waits) && (leg.state === "on_call" || !before.some(isOpen));
  const isForAppointment = !before.length && leg.timing === "arrive_by";
  const mayBeWaiting = waits(leg) ? !leg.from.stopped_van : leg.state === "no_show" || isGuessed(leg);
  return isNext && !isForAppointment && mayBeWaiting && ride.status === "accepted" && ride.date <= state.status.date;
}

function facts(leg) {
  const fact = (label, ...words) => [el("dt.muted", {}, label), el("dd", {}, words)];
  const stop = (label, time, evidence) =>
    time && fact(label, el("b", {}, at(time)), el("span.muted", {}, ` ${EVIDENCE[evidence] ?? t("planned")}`));
  const told = { on_call: t("Room kept"), taxi: t("Was planned") }[leg.state] ?? t("Told");
  return el(
    "dl.facts",
    {},
    TIMINGS[leg.timing] && leg.time && fact(TIMINGS[leg.timing], at(leg.time)),
    leg.pickup_from && leg.state !== "cancelled" && fact(told, pickupWindow(leg)),
    leg.vehicle && fact(t("Van"), vanName(leg.vehicle), leg.pinned && ` ${t("(pinned)")}`),
    leg.state !== "on_call" && [
      stop(t("Pickup"), leg.pickup, leg.pickup_evidence),
      stop(t("Dropoff"), leg.dropoff, leg.dropoff_evidence),
    ],
  );
}

function legCard(ride, leg) {
  const confirm = () => correct(ride, leg, { state: leg.state, vehicle: leg.vehicle }, t("Confirmed"));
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
      isAssumed(leg) && action(t("Confirm"), confirm),
      action(t("Set right…"), () => setRight(ride, leg)),
      waits(leg) && action(t("Taxi…"), () => handToTaxi(ride, leg)),
    ),
  );
}

/** A patient whose van has dropped out under them has begun that leg. */
const isUnbegun = (leg) => waits(leg) && !leg.from.stopped_van;

async function cancel(ride, legs, { title, yes }) {
  const named = legs.map((leg) => (leg.state === "taxi" ? `${legTitle(leg)} (${t("Taxi")})` : legTitle(leg)));
  const text = `${patientName(ride)}: ${named.join("; ")}. ${t("The seat may go to someone else at once.")}`;
  if (!(await ask({ title, text, yes, no: t("Keep it") }))) return;
  // Cancelling the booking would also take a taxi's leg that was not named.
  const keepsATaxi = ride.legs.some((leg) => leg.state === "taxi" && !legs.includes(leg));
  if (!keepsATaxi) return step("cancellations", naming(ride), t("Cancelled"));
  for (const leg of legs.toReversed()) if (!(await correct(ride, leg, { state: "cancelled" }, t("Cancelled")))) return;
}

function rideSteps(ride) {
  const [first] = ride.legs;
  const ours = ride.legs.filter(isUnbegun);
  const toCome = ride.legs.filter((leg) => isUnbegun(leg) || isTaxiToCome(leg));
  const offer = (legs, what) => action(what.button, () => cancel(ride, legs, what), "danger");
  const mayMove = isUnbegun(first) && ride.appointment;
  return (
    toCome.length > 0 &&
    stepForm(
      "ride",
      ({ typed_time }) => moveTo(ride, localTime(ride.date, typed_time.value)),
      mayMove && [timeInput(t("New appointment time")), el("button", {}, t("Move appointment"))],
      toCome.includes(first) && offer(toCome, CANCELLING.ride),
      !isUnbegun(first) && ours.length > 0 && offer(ours, CANCELLING[ride.legs.length === 2 ? "return" : "rest"]),
    )
  );
}

function deskSteps(ride) {
  if (ride.status === "moved")
    return ride.moved_to && el("div.choices", {}, action(t("Go to that day"), () => openDay(ride.moved_to, ride.id)));
  const missed = ride.status !== "accepted" || ride.legs[0].state === "no_show";
  return el(
    "div.choices",
    { "data-key": "desk" },
    ride.status === "accepted" && ride.date >= state.status.date && action(t("Edit…"), () => editRide(ride)),
    missed && action(t("Rebook…"), () => rebook(ride)),
    ride.name && action(t("Patient…"), () => showPatientOf(ride)),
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
    ride.status === "moved" && el("p.note", {}, movedTo(ride)),
    deskSteps(ride),
    ride.reason && el("p.note.warn", {}, worded(ride.message || ride.reason)),
    ride.legs.map((leg) => legCard(ride, leg)),
    ride.legs.length > 0 && rideSteps(ride),
    reachingCard(ride),
  );
}
