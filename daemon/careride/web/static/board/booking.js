// The booking form. It keeps what was typed while the dispatcher looks at something else.

import { get } from "../api.js";
import { byId, el, patch } from "../dom.js";
import { clock, coordinates } from "../words.js";
import { matches } from "./rides.js";
import { change, state, watch } from "./state.js";
import { localTime, promises, refusal, send } from "./steps.js";

const SUGGESTIONS = 6;

const form = byId("booking");
const field = form.elements;
let patients = [];
let sending = false;

// The id stays until the daemon has decided, so that a second try after a lost answer can't book twice.
let id = newId();

function newId() {
  const letters = "23456789abcdefghjkmnpqrstuvwxyz";
  return `b-${[...crypto.getRandomValues(new Uint8Array(8))].map((byte) => letters[byte % letters.length]).join("")}`;
}

function typedHome() {
  const [lat, lon] = field.home.value
    .trim()
    .split(/[,;\s]+/)
    .map(Number);
  return { lat, lon };
}

function typedRequest() {
  const time = localTime(field.day.value, field.time.value);
  const optional = {
    name: field.patient.value.trim(),
    phone: field.phone.value.trim(),
    address: field.address.value.trim(),
    note: field.note.value.trim(),
    wheelchair: field.wheelchair.checked,
    companions: field.companions.valueAsNumber,
    stay_minutes: field.stay.valueAsNumber,
  };
  return {
    id,
    ...typedHome(),
    practice: field.practice.value,
    ...(field.latest.value
      ? { earliest: time, latest: localTime(field.day.value, field.latest.value) }
      : { appointment: time }),
    ...Object.fromEntries(Object.entries(optional).filter(([, value]) => value)),
  };
}

async function submit(topic) {
  if (sending) return;
  sending = true;
  const request = typedRequest();
  const answer = await send(topic, request);
  sending = false;
  const booking = topic === "requests";
  if (booking && ["accepted", "rejected"].includes(answer.status)) id = newId();
  if (booking && answer.status === "accepted") form.reset();
  patch(
    byId("booking-answer"),
    answer.status === "accepted" ? acceptance(request, answer, booking) : refusal(answer, "Book", takeAlternative),
  );
  byId("booking-answer").scrollIntoView({ block: "nearest" });
  change({ answer: null });
}

function acceptance(request, answer, booked) {
  const day = answer.outbound.pickup_from.slice(0, 10);
  const title = booked ? `✓ Booked: ${request.name ?? request.id}` : "It would fit. Nothing is booked yet.";
  return el(
    `div.note.${booked ? "good" : "quote"}`,
    {},
    el("b", {}, title),
    day !== state.status.date && ` on ${day}`,
    promises(answer),
  );
}

function takeAlternative(time) {
  field.day.value = time.slice(0, 10);
  field.time.value = clock(time);
  field.latest.value = "";
  if (form.reportValidity()) submit("requests");
}

function suggest() {
  const query = field.patient.value.trim();
  const found = query ? patients.filter((p) => matches(query, [p.name, p.phone, p.address])).slice(0, SUGGESTIONS) : [];
  byId("suggestions").hidden = found.length === 0;
  patch(
    byId("suggestions"),
    found.map((patient) =>
      el(
        "li",
        {},
        el(
          "button",
          { type: "button", tabindex: -1, onclick: () => fillIn(patient) },
          el("b", {}, patient.name),
          " ",
          el("span.muted", {}, patient.address || coordinates(patient)),
        ),
      ),
    ),
  );
}

function fillIn(patient) {
  field.patient.value = patient.name;
  for (const name of ["phone", "address", "practice"]) field[name].value = patient[name] ?? "";
  field.wheelchair.checked = patient.wheelchair;
  field.companions.value = patient.companions || "";
  change({ home: patient });
  field.time.focus();
}

function setUp() {
  const practices = state.region.practices.toSorted((a, b) => a.name.localeCompare(b.name));
  patch(
    field.practice,
    el("option", { value: "" }, "Choose…"),
    practices.map(({ id, name }) => el("option", { value: id }, name)),
  );
}

const suggesting = form.querySelector(".suggesting");
suggesting.onkeydown = (event) => {
  const stops = [field.patient, ...byId("suggestions").querySelectorAll("button")];
  const next = stops[stops.indexOf(event.target) + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
  if (!next) return;
  event.preventDefault();
  next.focus();
};
suggesting.addEventListener("focusout", ({ relatedTarget }) => {
  if (!suggesting.contains(relatedTarget)) byId("suggestions").hidden = true;
});
byId("suggestions").onmousedown = (event) => event.preventDefault(); // Safari gives a clicked button no focus
field.patient.oninput = suggest;
field.patient.onfocus = async () => {
  patients = await get("pages/patients").catch(() => patients);
  if (document.activeElement === field.patient) suggest();
};
field.home.onchange = () => change({ home: field.home.validity.valid ? typedHome() : null });
form.oninput = () => patch(byId("booking-answer"));
form.onsubmit = (event) => {
  event.preventDefault();
  submit(event.submitter.value);
};
form.onreset = () => {
  id = newId();
  patch(byId("booking-answer"));
  change({ home: null });
};
watch(["region"], setUp);
watch(["day"], () => (field.day.defaultValue = state.day.date));
watch(["home"], () => state.home && (field.home.value = coordinates(state.home)));
