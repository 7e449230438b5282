// What the desk can say about one leg or one van, from its details or straight from an alert.

import { ask } from "../ask.js";
import { el } from "../dom.js";
import { t } from "../language.js";
import { legTitle } from "./labels.js";
import { patientName, routes, state, vanName } from "./state.js";
import { step } from "./steps.js";
import { timeInput, timeNear } from "./times.js";

const STATES = {
  waiting: t("Still to be fetched"),
  aboard: t("On board"),
  done: t("Has arrived"),
  no_show: t("No-show"),
  cancelled: t("This leg is cancelled"),
  taxi: t("Goes by taxi"),
};

/** A standing order has the same id on several days. */
export const naming = (ride) => ({ id: ride.id, date: ride.date });

export const changeRide = (ride, fields, done) => step("changes", { ...naming(ride), ...fields }, done);

export const correct = (ride, leg, fields, done) =>
  changeRide(ride, { type: "correct", leg: leg.leg, ...fields }, done);

export const reportReady = (ride, leg) => changeRide(ride, { type: "ready", leg: leg.leg }, t("Noted as ready"));

export const tellOfVan = (id, event, done) => step(`vehicles/${encodeURIComponent(id)}/events`, event, done);

export const vanOptions = (ids, chosen) =>
  ids.map((id) => el("option", { value: id, "data-key": id, selected: id === chosen }, vanName(id)));

export async function handToTaxi(ride, leg) {
  const text = `${patientName(ride)}, ${legTitle(leg)}. ${t("The leg leaves our routes and stays on the books. You call the taxi.")}`;
  if (await ask({ title: t("Hand this leg to a taxi?"), text, yes: t("Hand it over"), no: t("Keep it") }))
    await correct(ride, leg, { state: "taxi" }, t("Handed to a taxi"));
}

export async function setRight(ride, leg) {
  const vans = routes().map(({ vehicle }) => vehicle);
  const isAsked = ({ kind, request, date, leg: key }) =>
    kind.startsWith("may_") && request === ride.id && date === ride.date && key === leg.leg;
  const likelyVan = (leg.state === "planned" && state.status.alerts.find(isAsked)?.vehicle) || leg.vehicle;
  const labelled = (words, control) => el("label", {}, el("span", {}, words), control);
  const states = Object.entries(STATES).map(([value, words]) => el("option", { value }, words));
  const choice = el("select", { name: "state", required: true }, el("option", { value: "" }, t("Choose…")), states);
  const served = el(
    "div.choices",
    {},
    labelled(
      t("In van"),
      el("select", { name: "vehicle" }, el("option", { value: "" }, t("Choose…")), vanOptions(vans, likelyVan)),
    ),
    labelled(t("Since, if not now"), timeInput(t("Since, if not now"), false)),
  );
  choice.onchange = () => (served.hidden = !["aboard", "done"].includes(choice.value));
  choice.onchange();
  const answer = await ask({
    title: t("Set this leg right"),
    text: `${patientName(ride)}, ${legTitle(leg)}. ${t("What you say here counts above the clock, GPS and the driver’s taps.")}`,
    fields: [labelled(t("What is true"), choice), served],
    yes: t("Set it"),
    no: t("Leave it"),
  });
  if (!answer) return;
  const vehicle = (!served.hidden && answer.vehicle) || undefined;
  const near = ride.date < state.status.date ? leg.pickup_from : state.status.now; // so "1440" is on the leg's own day
  const time = !served.hidden && answer.typed_time ? timeNear(near, answer.typed_time) : undefined;
  await correct(ride, leg, { state: answer.state, vehicle, time }, t("Set right"));
}
