// Sends a dispatcher's step to the daemon, and puts the answer into words.

import { post, Refusal } from "../api.js";
import { el } from "../dom.js";
import { clock, sentence, span } from "../words.js";
import { change, state } from "./state.js";

export const TIME_PATTERN = "([01]?\\d|2[0-3])[:.]?[0-5]\\d";

/** "930", "9.30" and "09:30" on a day, as the daemon reads local times. */
export function localTime(day, typed) {
  const digits = typed.replace(/\D/g, "").padStart(4, "0");
  return `${day}T${digits.slice(0, 2)}:${digits.slice(2)}:00`;
}

/** Never throws. The status "unknown" means that the step may or may not have been taken. */
export async function send(topic, message) {
  try {
    return await post(topic, message);
  } catch (error) {
    if (error instanceof Refusal && error.status < 500) return { status: "invalid", message: error.message };
    const cause = error instanceof Refusal ? error.message : "the service did not answer";
    return { status: "unknown", message: `${cause}. Send it again: it won't be done twice.` };
  }
}

/** Takes a step on the selected ride or van; `done` is what to say if it works. */
export async function step(topic, message, done) {
  const { selected } = state;
  const answer = await send(topic, message);
  const worked = ["ok", "accepted", "cancelled"].includes(answer.status);
  if (worked && state.selected !== selected) return;
  change({ selected, tab: "details", answer: { ...answer, done: worked && done } });
}

export function promises({ appointment, outbound, inbound }) {
  const promise = (label, leg) =>
    leg && [
      el("dt", {}, label),
      el("dd", {}, el("b", {}, span(leg.pickup_from, leg.pickup_until)), leg.vehicle && ` · ${leg.vehicle}`),
    ];
  return el(
    "dl.facts",
    {},
    promise("Pickup at home", outbound),
    appointment && [el("dt", {}, "Appointment"), el("dd", {}, el("b", {}, clock(appointment)))],
    promise("Pickup at practice", inbound),
  );
}

/** A no, with a button for each time that would fit. */
export function refusal({ status, message, alternatives = [] }, verb, take) {
  return el(
    `div.note.${status === "rejected" ? "warn" : "bad"}`,
    {},
    el(
      "p",
      {},
      el("b", {}, { rejected: "Does not fit. ", unknown: "Not confirmed. " }[status] ?? "Not done. "),
      sentence(message),
    ),
    alternatives.length > 0 &&
      el(
        "div.choices",
        {},
        alternatives.map((time) =>
          el("button", { type: "button", onclick: () => take(time) }, `${verb} ${clock(time)}`),
        ),
      ),
  );
}
