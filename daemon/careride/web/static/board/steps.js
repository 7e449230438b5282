// Sends a dispatcher's step to the daemon, and puts the answer into words.

import { post, Refusal } from "../api.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { worded } from "../words.js";
import { change, state, vanName } from "./state.js";
import { at, pickupWindow } from "./times.js";

const LEG_NAMES = { outbound: t("Pickup"), inbound: t("Pickup to go home") };
const NOT_DRIVEN = { cancelled: t("Cancelled"), taxi: t("Taxi"), no_show: t("No-show") };

export const action = (words, onclick, tone) =>
  el("button", { type: "button", class: tone, "data-key": words, onclick }, words);

/** A row of controls, whose handler gets its fields. */
export function stepForm(key, handle, ...children) {
  const onsubmit = (event) => {
    event.preventDefault();
    handle(event.target.elements);
  };
  return el("form.choices", { "data-key": key, autocomplete: "off", onsubmit }, children);
}

/** Never throws. The status "unknown" means that the step may or may not have been taken. */
export async function send(topic, message) {
  try {
    return await post(topic, message);
  } catch (error) {
    if (error instanceof Refusal && error.status < 500)
      return { status: "invalid", message: error.message.replace(/^version: /, ""), conflict: error.conflict };
    const cause = error instanceof Refusal ? error.message : t("the service did not answer");
    return { status: "unknown", message: t("{cause}. Send it again: it won't be done twice.", { cause }) };
  }
}

/** Takes a step on the selected ride or van; `done` is what to say if it works. Resolves to whether it did. */
export async function step(topic, message, done) {
  const { selected } = state;
  const answer = await send(topic, message);
  const worked = ["ok", "accepted", "cancelled"].includes(answer.status);
  if (worked && state.selected !== selected) return true;
  const tell = answer.status === "accepted" && message.type !== "correct"; // the patient may have new times
  change({ selected, tab: "details", answer: { ...answer, done: worked && done, tell } });
  return worked;
}

/** What to tell the patient. A leg that waits for their call has no window yet, and one that we don't drive has none. */
export function promises({ appointment, legs, warnings = [] }, ride) {
  const fact = (label, words, rest) => [el("dt", {}, label), el("dd", {}, el("b", {}, words), rest)];
  const facts = legs.map(({ leg, vehicle, on_call: onCall, state: ended, ...promise }) => {
    const label = LEG_NAMES[leg] ?? t("Pickup {leg}", { leg });
    const instead = NOT_DRIVEN[ended ?? ride?.legs.find((known) => known.leg === leg)?.state];
    if (instead) return fact(label, instead);
    if (onCall) return fact(label, t("when they call"));
    return fact(label, pickupWindow(promise), vehicle && ` · ${vanName(vehicle)}`);
  });
  if (appointment) facts.splice(legs[0]?.leg === "outbound" ? 1 : 0, 0, fact(t("Appointment"), at(appointment)));
  return [el("dl.facts", {}, facts), warnings.map(({ message }) => el("p.note.warn", {}, worded(message)))];
}

/** A no, with a button for each time that would fit. */
export function refusal({ status, message, alternatives = [] }, verb, take) {
  return el(
    `div.note.${status === "rejected" ? "warn" : "bad"}`,
    {},
    el(
      "p",
      {},
      el("b", {}, { rejected: t("Does not fit."), unknown: t("Not confirmed.") }[status] ?? t("Not done."), " "),
      worded(message),
    ),
    alternatives.length > 0 &&
      el(
        "div.choices",
        {},
        alternatives.map((time) =>
          el("button", { type: "button", onclick: () => take(time) }, t("{verb} {time}", { verb, time: at(time) })),
        ),
      ),
  );
}
