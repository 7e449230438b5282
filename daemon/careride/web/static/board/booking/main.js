// Books what the form holds. The form keeps what was typed while the dispatcher looks at something else.

import { get } from "../../api.js";
import { byId, el, patch } from "../../dom.js";
import { localDate, t, tc } from "../../language.js";
import { clock, coordinates, weekday } from "../../words.js";
import { matches } from "../search.js";
import { change, state, watch } from "../state.js";
import { action, promises, refusal, send } from "../steps.js";
import {
  addressFields,
  field,
  fillIn,
  form,
  linkTo,
  load,
  resetPlaces,
  setUpForm,
  takeStayAsUsual,
  typedRequest,
} from "./form.js";
import { suggestionsFor } from "./suggestions.js";
import { randomId, withBlanks } from "./task.js";

const SUGGESTIONS = 6;

const suggest = suggestionsFor(byId("patient"), field.patient, t("Known patients"));
let patients = [];
let sending = false;

// The id stays until the daemon has decided, so that a second try after a lost answer can't book twice.
let id = randomId("b");
let loaded = {}; // what the form held when its task began

async function submit(topic) {
  if (sending) return;
  sending = true;
  try {
    await Promise.all(addressFields().map((address) => address.settle()));
    if (!form.reportValidity()) return;
    await (state.task?.save ? save(state.task) : decide(topic, { id, ...withBlanks(typedRequest()) }));
  } finally {
    sending = false;
  }
}

async function save(task) {
  const addresses = addressFields();
  const answer = await task.save(typedRequest(), loaded);
  if (!answer) return;
  if (answer.conflict) return patch(byId("booking-answer"), conflict(task));
  if (!["ok", "accepted"].includes(answer.status)) {
    if (field.trip.value === "chain") answer.alternatives = [];
    return patch(byId("booking-answer"), refusal(answer, t("Move to"), takeAlternative));
  }
  await Promise.all(addresses.map((address) => address.rememberPin()));
  change({ task: null });
  await task.done(answer);
}

const conflict = (task) =>
  el(
    "div.note.bad",
    {},
    el("p", {}, t("Nothing was saved: this has been changed by someone else meanwhile.")),
    action(t("Start again from that"), task.again),
  );

async function decide(topic, request) {
  const addresses = addressFields();
  const answer = await send(topic, request);
  const [booking, accepted] = [topic === "requests", answer.status === "accepted"];
  if (booking && answer.status === "rejected") id = randomId("b");
  if (booking && accepted) {
    const unremembered = await Promise.all(addresses.map((address) => address.rememberPin()));
    const stays = await state.task?.booked?.(request, answer);
    answer.warnings = [...(answer.warnings ?? []), ...[...unremembered, stays].filter(Boolean)];
    change({ task: null });
  }
  if (request.legs) answer.alternatives = []; // a chain has more times than one to change
  patch(
    byId("booking-answer"),
    accepted ? acceptance(request, answer, booking) : refusal(answer, tc("before a time", "Book"), takeAlternative),
  );
  change({ answer: null });
}

function acceptance(request, answer, booked) {
  const day = answer.legs.find((leg) => leg.pickup_from)?.pickup_from.slice(0, 10);
  const title = booked
    ? t("✓ Booked: {name}", { name: request.name || request.id })
    : t("It would fit. Nothing is booked yet.");
  return el(
    `div.note.${booked ? "good" : "quote"}`,
    {},
    el("b", {}, title),
    day &&
      day !== state.status.date &&
      ` ${t("on {weekday} {date}", { weekday: weekday(day, "long"), date: localDate(day) })}`,
    promises(answer),
    answer.remark && el("p", {}, answer.remark),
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
  const wanted = query && state.task?.kind !== "patient";
  const found = wanted
    ? patients.filter((known) => matches(query, known.phone ?? "", [known.name, known.address]))
    : [];
  const choice = (patient) => ({
    title: patient.name,
    remark: patient.address || coordinates(patient),
    take: () => {
      takeStayAsUsual(fillIn(patient));
      field.time.focus();
    },
  });
  suggest(found.slice(0, SUGGESTIONS).map(choice));
}

function clear() {
  id = randomId("b");
  form.reset();
  resetPlaces();
  patch(byId("booking-answer"));
  change({ lookAt: null });
}

/** A ride or an order does not say where its stay came from. If it is the register's, it goes with the practice. */
async function recogniseUsualStay(task) {
  const { patient, practice, stay_minutes: stay } = task.fields;
  if (!patient || !practice || !stay) return;
  const usual = (await get("patients").catch(() => [])).find(({ id }) => id === patient)?.fields;
  const untouched = state.task === task && field.stay.valueAsNumber === stay;
  if (untouched && usual?.practice === practice && usual.stay_minutes === stay) takeStayAsUsual(practice);
}

/** Empties the form, and fills it for the task if there is one. */
function beginTask() {
  const { task } = state;
  clear();
  if (task) load(task.fields);
  loaded = task ? typedRequest() : {};
  if (task) recogniseUsualStay(task);
  byId("task").hidden = !task?.title;
  patch(byId("task"), task?.title);
  patch(byId("save"), task?.save ? t("Save") : t("Book"));
  patch(byId("clear"), task?.title ? t("Discard") : t("Clear"));
  byId("check-only").hidden = Boolean(task?.save);
  if (task) (task.kind === "booking" ? field.time : field.patient).focus();
}

/** The register, and then whoever else has had a ride lately. */
async function knownPatients() {
  const [register, recent] = await Promise.all([get("patients"), get("pages/patients")]);
  const entered = register.map(({ id, fields }) => ({ ...fields, patient: id }));
  const whoAndWhere = ({ name, lat, lon }) => `${name} ${lat} ${lon}`;
  const covered = new Set(entered.flatMap((known) => [known.patient, whoAndWhere(known)]));
  const others = recent.filter((rider) => !covered.has(rider.patient) && !covered.has(whoAndWhere(rider)));
  return [...entered, ...others.map((rider) => ({ ...rider, patient: null }))];
}

field.patient.oninput = () => {
  linkTo(null); // another name is another person
  suggestPatients();
};
field.patient.onfocus = async () => {
  patients = await knownPatients().catch(() => patients);
  if (document.activeElement === field.patient && field.patient.value !== loaded.name) suggestPatients();
};
form.oninput = () => patch(byId("booking-answer"));
form.onsubmit = (event) => {
  event.preventDefault();
  submit(event.submitter.value);
};
byId("clear").onclick = () => {
  const { task } = state;
  change({ task: null });
  task?.leave?.();
};
watch(["task"], beginTask);
watch(["region"], setUpForm);
watch(["day"], () => (field.day.defaultValue = state.day.date));
