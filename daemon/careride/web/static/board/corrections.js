// What the desk can say about one leg or one van, from its details or straight from an alert.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { legTitle } from "./labels.js";
import { patientName, routes, state, vanName } from "./state.js";
import { step } from "./steps.js";
import { timeInput, timeNear } from "./times.js";

const STATES = {
  waiting: "Still to be fetched",
  aboard: "On board",
  done: "Has arrived",
  no_show: "No-show",
  cancelled: "This leg is cancelled",
  taxi: "Goes by taxi",
};
const USUAL_CORRECTION = {
  aboard: "waiting",
  done: "waiting",
  no_show: "waiting",
  cancelled: "waiting",
  taxi: "waiting",
};

/** A standing order has the same id on several days. */
export const naming = (ride) => ({ id: ride.id, date: ride.date });

export const changeRide = (ride, fields, done) => step("changes", { ...naming(ride), ...fields }, done);

export const correct = (ride, leg, fields, done) =>
  changeRide(ride, { type: "correct", leg: leg.leg, ...fields }, done);

export const reportReady = (ride, leg) => changeRide(ride, { type: "ready", leg: leg.leg }, "Noted as ready");

export const tellOfVan = (id, event, done) => step(`vehicles/${encodeURIComponent(id)}/events`, event, done);

export const vanOptions = (chosen, except) =>
  routes()
    .filter(({ vehicle }) => vehicle !== except)
    .map(({ vehicle }) =>
      el("option", { value: vehicle, "data-key": vehicle, selected: vehicle === chosen }, vanName(vehicle)),
    );

export async function handToTaxi(ride, leg) {
  const text = `${patientName(ride)}, ${legTitle(leg)}. The leg leaves our routes and stays on the books. You call the taxi.`;
  if (await ask({ title: "Hand this leg to a taxi?", text, yes: "Hand it over", no: "Keep it" }))
    await correct(ride, leg, { state: "taxi" }, "Handed to a taxi");
}

export async function setRight(ride, leg) {
  const usual = USUAL_CORRECTION[leg.state] ?? "aboard";
  const labelled = (words, control) => el("label", {}, el("span", {}, words), control);
  const states = Object.entries(STATES).map(([value, words]) =>
    el("option", { value, selected: value === usual }, words),
  );
  const choice = el("select", { name: "state" }, states);
  const served = el(
    "div.choices",
    {},
    labelled(
      "In van",
      el("select", { name: "vehicle" }, el("option", { value: "" }, "Choose…"), vanOptions(leg.vehicle)),
    ),
    labelled("Since, if not now", timeInput("Since, if not now", false)),
  );
  choice.onchange = () => (served.hidden = !["aboard", "done"].includes(choice.value));
  choice.onchange();
  const answer = await ask({
    title: "Set this leg right",
    text: `${patientName(ride)}, ${legTitle(leg)}. What you say here counts above the clock, GPS and the driver’s taps.`,
    fields: [labelled("What is true", choice), served],
    yes: "Set it",
    no: "Leave it",
  });
  if (!answer) return;
  const vehicle = (!served.hidden && answer.vehicle) || undefined;
  const time = !served.hidden && answer.typed_time ? timeNear(state.status.now, answer.typed_time) : undefined;
  await correct(ride, leg, { state: answer.state, vehicle, time }, "Set right");
}
