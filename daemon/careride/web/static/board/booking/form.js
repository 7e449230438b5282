// The fields of the booking form: which of them a trip needs, and the request that they make.

import { byId, el, patch } from "../../dom.js";
import { t } from "../../language.js";
import { sentence } from "../../words.js";
import { change, state } from "../state.js";
import { localTime, timeAfter } from "../times.js";
import { AddressField, aimedField } from "./address.js";
import { chainChoices, resetChain, showChain, typedChain } from "./chain.js";
import { PlaceChoice, showPart } from "./places.js";

export const form = byId("booking");
export const field = form.elements;

let home, destination, returnTo;

const given = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value || value === 0));
const prefixed = (prefix, place) =>
  Object.fromEntries(Object.entries(place).map(([name, value]) => [`${prefix}_${name}`, value]));
const inUse = (control) => !control.disabled;

/** Those that the trip uses. */
export const addressFields = () =>
  [home, ...[destination, returnTo, ...chainChoices()].map((choice) => choice.address)].filter(({ input }) =>
    inUse(input),
  );

function showFields() {
  const [trip, byAppointment] = [field.trip.value, field.timing.value === "appointment"];
  const shown = {
    chain: trip === "chain",
    "one-place": trip !== "chain",
    timing: trip === "round" || trip === "to",
    "ready-at": trip === "from",
    latest: (trip === "round" || trip === "to") && byAppointment,
    return: trip === "round" || trip === "from",
    "return-timing": trip === "round",
    stay: trip === "chain" || (trip === "round" && field.back.value !== "time"),
    "return-time": trip === "round" && field.back.value === "time",
  };
  for (const part of form.querySelectorAll("[data-part]")) showPart(part, shown[part.dataset.part]);
  destination.show();
  returnTo.show();
  showChain();
  showPart(home.element, trip === "chain" ? chainChoices().some((choice) => choice.isHome) : true);
  field.time.setAttribute("aria-label", trip === "from" ? t("Ready at") : field.timing.selectedOptions[0].text);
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
  showFields();
}

export function setUpForm() {
  const box = (word) =>
    el("label.check", {}, el("input", { type: "checkbox", name: "needs", value: word }), sentence(word));
  byId("needs").append(...state.region.equipment.map(box));
  resetPlaces();
  form.addEventListener("change", showFields);
}

/** All that is known of a patient takes the place of what was typed, so that nothing of another patient stays. */
export function fillIn(patient) {
  field.patient.value = patient.name;
  const texts = {
    phone: "phone",
    note: "note",
    companions: "companions",
    stay: "stay_minutes",
    boarding: "boarding_minutes",
  };
  for (const [name, source] of Object.entries(texts)) field[name].value = patient[source] || "";
  field.wheelchair.checked = patient.wheelchair;
  field.texts.checked = patient.texts;
  for (const box of form.querySelectorAll("[name=needs]")) box.checked = patient.needs.includes(box.value);
  if (patient.destination) destination.fill(patient.destination);
  home.fill(patient);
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
  const time = localTime(field.day.value, field.time.value);
  if (field.trip.value === "from") return { pickup_time: time };
  const back = { time: () => timeAfter(time, field.return_time.value), on_call: () => "on_call" }[field.back.value];
  const there =
    inUse(field.latest) && field.latest.value
      ? { earliest: time, latest: localTime(field.day.value, field.latest.value) }
      : { [field.timing.value]: time };
  return { ...there, return_time: inUse(field.back) && back?.() };
}

function typedTrip() {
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
  const needs = new FormData(form).getAll("needs");
  return given({
    ...typedTrip(),
    name: field.patient.value.trim(),
    phone: field.phone.value.trim(),
    texts: field.texts.checked,
    note: field.note.value.trim(),
    wheelchair: field.wheelchair.checked,
    needs: needs.length > 0 && needs,
    companions: field.companions.valueAsNumber,
    stay_minutes: inUse(field.stay) && field.stay.valueAsNumber,
    boarding_minutes: field.boarding.valueAsNumber,
  });
}
