// Books what the form holds. The form keeps what was typed while the dispatcher looks at something else.

import { get } from "../../api.js";
import { byId, el, patch } from "../../dom.js";
import { localDate, t, tc } from "../../language.js";
import { clock, coordinates, weekday } from "../../words.js";
import { matches } from "../search.js";
import { change, state, watch } from "../state.js";
import { promises, refusal, send } from "../steps.js";
import { addressFields, field, fillIn, form, resetPlaces, setUpForm, typedRequest } from "./form.js";
import { suggestionsFor } from "./suggestions.js";

const SUGGESTIONS = 6;

const suggest = suggestionsFor(byId("patient"), field.patient, t("Known patients"));
let patients = [];
let sending = false;

// The id stays until the daemon has decided, so that a second try after a lost answer can't book twice.
let id = newId();

function newId() {
  const letters = "23456789abcdefghjkmnpqrstuvwxyz";
  return `b-${[...crypto.getRandomValues(new Uint8Array(8))].map((byte) => letters[byte % letters.length]).join("")}`;
}

async function submit(topic) {
  if (sending) return;
  sending = true;
  try {
    await Promise.all(addressFields().map((address) => address.settle()));
    if (form.reportValidity()) await decide(topic, { id, ...typedRequest() });
  } finally {
    sending = false;
  }
}

async function decide(topic, request) {
  const addresses = addressFields();
  const answer = await send(topic, request);
  const [booking, accepted] = [topic === "requests", answer.status === "accepted"];
  if (booking && answer.status === "rejected") id = newId();
  if (booking && accepted) {
    const unremembered = await Promise.all(addresses.map((address) => address.rememberPin()));
    answer.warnings = [...(answer.warnings ?? []), ...unremembered.filter(Boolean)];
    clear();
  }
  if (request.legs) answer.alternatives = []; // a chain has more times than one to change
  patch(
    byId("booking-answer"),
    accepted ? acceptance(request, answer, booking) : refusal(answer, tc("before a time", "Book"), takeAlternative),
  );
  change({ answer: null });
}

function acceptance(request, answer, booked) {
  const day = answer.legs[0].pickup_from.slice(0, 10);
  const title = booked
    ? t("✓ Booked: {name}", { name: request.name ?? request.id })
    : t("It would fit. Nothing is booked yet.");
  return el(
    `div.note.${booked ? "good" : "quote"}`,
    {},
    el("b", {}, title),
    day !== state.status.date &&
      ` ${t("on {weekday} {date}", { weekday: weekday(day, "long"), date: localDate(day) })}`,
    promises(answer),
  );
}

function takeAlternative(time) {
  field.day.value = time.slice(0, 10);
  field.time.value = clock(time);
  field.latest.value = "";
  submit("requests");
}

function suggestPatients() {
  const query = field.patient.value.trim();
  const found = query ? patients.filter((known) => matches(query, known.phone, [known.name, known.address])) : [];
  const choice = (patient) => ({
    title: patient.name,
    remark: patient.address || coordinates(patient),
    take: () => {
      fillIn(patient);
      field.time.focus();
    },
  });
  suggest(found.slice(0, SUGGESTIONS).map(choice));
}

function clear() {
  id = newId();
  form.reset();
  resetPlaces();
  patch(byId("booking-answer"));
  change({ lookAt: null });
}

field.patient.oninput = suggestPatients;
field.patient.onfocus = async () => {
  patients = await get("pages/patients").catch(() => patients);
  if (document.activeElement === field.patient) suggestPatients();
};
form.oninput = () => patch(byId("booking-answer"));
form.onsubmit = (event) => {
  event.preventDefault();
  submit(event.submitter.value);
};
byId("clear").onclick = clear;
watch(["region"], setUpForm);
watch(["day"], () => (field.day.defaultValue = state.day.date));
