// The fields of the booking form: which of them a trip needs, and the request that they make.

import { byId, el, patch } from "../../dom.js";
import { t } from "../../language.js";
import { sentence } from "../../words.js";
import { WEEKDAYS } from "../register/common.js";
import { change, state, watch } from "../state.js";
import { localTime, timeAfter } from "../times.js";
import { AddressField, aimedField } from "./address.js";
import { chainChoices, fillChain, resetChain, showChain, typedChain } from "./chain.js";
import { clockOf, exactly, isUntouched, showTime } from "./clocks.js";
import { PlaceChoice, showPart } from "./places.js";

export const form = byId("booking");
export const field = form.elements;

let home, destination, returnTo, patientId;
let wished = ""; // the time of day of an appointment that came beside a range, which the form does not show
let usual = null; // the patient's usual {place, minutes}, until the dispatcher types a stay

const given = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value || value === 0));
const prefixed = (prefix, place) =>
  Object.fromEntries(Object.entries(place).map(([name, value]) => [`${prefix}_${name}`, value]));
const checkbox = (name, value, words) => el("label.check", {}, el("input", { type: "checkbox", name, value }), words);
const inUse = (control) => !control.disabled;

/** Those that the trip uses. */
export const addressFields = () =>
  [home, ...[destination, returnTo, ...chainChoices()].map((choice) => choice.address)].filter(({ input }) =>
    inUse(input),
  );

/** A trip has one stay for all its stops, so the usual one holds only if each of them is the usual place. */
function showUsualStay() {
  if (!usual) return;
  const stops = field.trip.value === "chain" ? chainChoices().slice(1, -1) : [destination];
  field.stay.value = stops.every(({ select }) => select.value === usual.place) ? usual.minutes : "";
}

/** From now on, the stay that the form holds is kept for one place only. */
export function takeStayAsUsual(place) {
  usual = field.stay.value && place ? { place, minutes: field.stay.value } : null;
  showUsualStay();
}

const timing = () => (field.trip.value === "from" ? field.from_timing : field.timing);

/** A time to be fetched from home is no time to be fetched from the practice, nor the other way round. */
function forgetTimeOfOtherLeg() {
  const { trip, pickup_time: pickup, earliest, appointment } = state.task?.fields ?? {};
  const isOtherLeg = (trip === "from") !== (field.trip.value === "from");
  if (isOtherLeg && (pickup || earliest || !appointment) && isUntouched(field.time)) showTime(field.time);
}

function showFields() {
  const [trip, byAppointment] = [field.trip.value, timing().value === "appointment"];
  const hasStay = trip === "round" || (trip === "from" && byAppointment);
  const kind = state.task?.kind;
  const ofATrip = {
    trip: true,
    order: kind === "order",
    day: kind !== "order",
    time: trip !== "chain",
    chain: trip === "chain",
    "one-place": trip !== "chain",
    timing: trip === "round" || trip === "to",
    "from-timing": trip === "from",
    latest: (trip === "round" || trip === "to") && byAppointment,
    return: trip === "round" || trip === "from",
    "return-timing": hasStay,
    stay: trip === "chain" || (hasStay && field.back.value !== "time"),
    "return-time": hasStay && field.back.value === "time",
  };
  const shown = kind === "patient" ? { "one-place": true, stay: true } : ofATrip;
  for (const part of form.querySelectorAll("[data-part]")) showPart(part, Boolean(shown[part.dataset.part]));
  field.patient.required = kind === "patient";
  destination.onlyPractices = kind === "patient";
  destination.show();
  returnTo.show();
  showChain();
  showUsualStay();
  showPart(home.element, trip === "chain" ? chainChoices().some((choice) => choice.isHome) : true);
  field.time.setAttribute("aria-label", timing().selectedOptions[0].text);
  patch(destination.label.firstChild, trip === "from" ? t("Fetch from") : t("Destination"));
  patch(
    destination.address.element.querySelector("span"),
    t("{place}: address", { place: destination.label.firstChild.textContent }),
  );
  change({ draft: addressFields().flatMap(({ place, flag }) => (place ? [{ ...place, flag }] : [])) });
}

/** Empties what `form.reset` does not know of. */
export function resetPlaces() {
  home = new AddressField(t("Home address"), t("Home"));
  destination = new PlaceChoice(t("Destination"));
  returnTo = new PlaceChoice(t("Return to"), { home: true, practices: false, first: "home" });
  byId("home").replaceChildren(home.element);
  byId("destination").replaceChildren(destination.label, destination.address.element);
  byId("return-to").replaceChildren(returnTo.label);
  byId("return-address").replaceChildren(returnTo.address.element);
  resetChain();
  usual = null;
  wished = "";
  for (const input of [field.time, field.latest, field.return_time]) delete input.dataset.exact;
  linkTo(null);
  showFields();
}

export function setUpForm() {
  offerNeeds();
  byId("weekdays").append(...WEEKDAYS.map(([word, shown]) => checkbox("weekdays", word, shown)));
  resetPlaces();
  form.addEventListener("change", showFields);
  for (const choice of field.trip) choice.addEventListener("change", forgetTimeOfOtherLeg);
  field.stay.addEventListener("input", () => (usual = null));
}

/** Offers a box for each kind of equipment that a van has, or that is `needed` though none has it. */
function offerNeeds(needed = []) {
  const offered = [...form.querySelectorAll("[name=needs]")].map((box) => box.value);
  for (const word of new Set([...state.region.equipment, ...needed]))
    if (!offered.includes(word)) byId("needs").append(checkbox("needs", word, sentence(word)));
}

/** The form books for this patient of the register, or for none. */
export function linkTo(id) {
  patientId = id;
  byId("in-register").hidden = !id;
  byId("in-register").href = `#patients/${encodeURIComponent(id)}`;
}

function tick(name, values = []) {
  for (const box of form.querySelectorAll(`[name=${name}]`)) box.checked = values.includes(box.value);
}

const placeIn = (fields, prefix) =>
  fields[`${prefix}_lat`] !== undefined && {
    address: fields[`${prefix}_address`],
    lat: fields[`${prefix}_lat`],
    lon: fields[`${prefix}_lon`],
  };

/**
 * All that is known of a patient takes the place of what was typed, so that nothing of another patient stays.
 * Returns the choice of destination that came with them, if any.
 */
export function fillIn(patient) {
  const texts = {
    patient: "name",
    phone: "phone",
    note: "note",
    payer: "payer",
    companions: "companions",
    stay: "stay_minutes",
    boarding: "boarding_minutes",
  };
  for (const [name, source] of Object.entries(texts)) field[name].value = patient[source] ?? "";
  if (!patient.companions) field.companions.value = "";
  for (const name of ["wheelchair", "texts"]) field[name].checked = patient[name];
  offerNeeds(patient.needs);
  tick("needs", patient.needs);
  linkTo(patient.patient);
  const there = patient.destination ?? (patient.practice ? { practice: patient.practice } : placeIn(patient, "to"));
  if (there) destination.fill(there);
  home.fill(patient.lat === undefined ? null : patient);
  return there && destination.select.value;
}

/** Shows a request, or the terms of a standing order, in a form that is empty. */
export function load(fields) {
  const timed = fields.legs?.[0] ?? fields;
  const first = timed.earliest ?? timed.appointment ?? timed.pickup_time ?? timed.return_time;
  const start = fields.legs?.[0].from;
  fillIn(start && !start.practice ? { ...fields, ...start } : fields);
  field.trip.value = fields.legs ? "chain" : (fields.trip ?? "round");
  if (fields.legs) fillChain(fields.legs, !start.practice && start);
  if (first?.includes("T")) field.day.value = first.slice(0, 10);
  field.timing.value = fields.pickup_time ? "pickup_time" : "appointment";
  field.from_timing.value = fields.appointment && !fields.earliest ? "appointment" : "pickup_time";
  showTime(field.time, first);
  showTime(field.latest, fields.latest);
  wished = fields.earliest ? clockOf(fields.appointment) : "";
  field.back.value = fields.return_time === "on_call" ? "on_call" : fields.return_time ? "time" : "stay";
  if (field.back.value === "time") showTime(field.return_time, fields.return_time);
  if (placeIn(fields, "return")) returnTo.fill(placeIn(fields, "return"));
  tick("weekdays", fields.weekdays);
  for (const name of ["first_date", "last_date"]) field[name].value = fields[name] ?? "";
  showFields();
}

export function choosePractice(id) {
  destination.fill({ practice: id });
  showFields();
}

export function placePin(point) {
  const fields = addressFields();
  (fields.includes(aimedField()) ? aimedField() : fields[0])?.pin(point);
}

function typedTimes() {
  const onTheDay = (input) => exactly(localTime(field.day.value, input.value), input);
  const time = onTheDay(field.time);
  const back = {
    time: () => exactly(timeAfter(time, field.return_time.value), field.return_time),
    on_call: () => "on_call",
  }[field.back.value];
  const sameRange = isUntouched(field.time) && isUntouched(field.latest);
  const appointment = wished && sameRange && `${field.day.value}T${wished}`;
  const there =
    inUse(field.latest) && field.latest.value
      ? { earliest: time, latest: onTheDay(field.latest), appointment }
      : { [timing().value]: time };
  return { ...there, return_time: inUse(field.back) && back?.() };
}

function typedTrip() {
  if (state.task?.kind === "patient") return { ...home.place, ...destination.place() };
  if (field.trip.value === "chain") return { legs: typedChain(field.day.value, home.place) };
  const there = destination.place();
  return {
    trip: field.trip.value,
    ...home.place,
    ...(there.practice ? there : prefixed("to", there)),
    ...(inUse(returnTo.select) && !returnTo.isHome ? prefixed("return", returnTo.place()) : {}),
    ...typedTimes(),
  };
}

export function typedRequest() {
  const data = new FormData(form);
  const [needs, weekdays] = [data.getAll("needs"), data.getAll("weekdays")];
  return given({
    ...typedTrip(),
    weekdays: weekdays.length > 0 && weekdays,
    first_date: data.get("first_date"),
    last_date: data.get("last_date"),
    patient: patientId,
    payer: field.payer.value.trim(),
    texts: field.texts.checked,
    name: field.patient.value.trim(),
    phone: field.phone.value.trim(),
    note: field.note.value.trim(),
    wheelchair: field.wheelchair.checked,
    needs: needs.length > 0 && needs,
    companions: field.companions.valueAsNumber,
    stay_minutes: inUse(field.stay) && field.stay.valueAsNumber,
    boarding_minutes: field.boarding.valueAsNumber,
  });
}

watch(["setup"], () => {
  if (!home) return;
  offerNeeds();
  showFields();
});
