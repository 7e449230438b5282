// Vans and practices by date. A change is first tried on a copy, and the rides that it affects are shown.

import { el, patch } from "../../dom.js";
import { t, tn } from "../../language.js";
import { clock, sentence, worded } from "../../words.js";
import { AddressField } from "../booking/address.js";
import { addScreen } from "../navigation.js";
import { addDays } from "../overview/dates.js";
import { state, vanName } from "../state.js";
import { action, send } from "../steps.js";
import { dateInput, dateSpan, day, labelled, practiceName, problem, read, row, table } from "./common.js";

const KINDS = {
  out_of_service: t("Van in the workshop"),
  shift: t("Changed shift"),
  extra_van: t("Extra van"),
  closure: t("Practice closed"),
  hours: t("Changed opening hours"),
  practice: t("New destination"),
};

const kinds = Object.entries(KINDS).map(([value, words]) => el("option", { value }, words));
const kind = el("select", {}, kinds);
const fields = el("div.form-grid");
const outcome = el("div.outcome", { role: "status" });
const steps = el("div.choices", {}, el("button.primary", {}, t("Show the rides affected")));
const form = el(
  "form.pane.record",
  { autocomplete: "off" },
  el("h2", {}, t("New change")),
  labelled(t("What"), kind),
  fields,
  steps,
  outcome,
);
const list = el("div.scroll", { tabindex: 0 });
let known = { vehicles: [], practices: [], amendments: [], out_of_service: [] };
let address;
let asked = 0;

const input = (name, attributes = {}) => el("input", { name, required: true, ...attributes });
const hoursInput = (name) => input(name, { placeholder: "08:00-12:00,14:00-18:00" });

const choice = (name, places) =>
  el(
    "select",
    { name, required: true },
    places.map((place) => el("option", { value: place.id }, place.name || place.id)),
  );

function drawFields() {
  const van = labelled(t("Van"), choice("vehicle", known.vehicles));
  const practice = labelled(t("Practice"), choice("practice", known.practices));
  const dates = [
    labelled(t("First day"), dateInput("date", addDays(state.status.date, 1))),
    labelled(t("Last day, if later"), dateInput("until", null, false)),
  ];
  const box = (word) =>
    el("label.check", {}, el("input", { type: "checkbox", name: "equipment", value: word }), sentence(word));
  address = new AddressField(t("Address"), "", { withMap: false });
  const parts = {
    out_of_service: [van, dates],
    shift: [van, dates, labelled(t("Shift"), hoursInput("shift"))],
    extra_van: [
      labelled(t("Name"), input("name")),
      dates,
      labelled(t("Shift"), hoursInput("shift")),
      labelled(t("Seats"), input("seats", { type: "number", min: 0, value: 4 })),
      labelled(t("Wheelchair places"), input("wheelchairs", { type: "number", min: 0, value: 0 })),
      labelled(t("Starts at the depot of"), choice("depot", known.vehicles)),
      state.region.equipment.map(box),
    ],
    closure: [practice, dates],
    hours: [practice, dates, labelled(t("Opening hours"), hoursInput("hours"))],
    practice: [
      labelled(t("Name"), input("name")),
      labelled(t("Opening hours"), input("hours", { value: "Mo-Fr 08:00-18:00" })),
      address.element,
    ],
  };
  fields.replaceChildren(...parts[kind.value].flat());
  forget();
}

/** An id of letters and digits from a name. */
const idOf = (name) => (name.toLowerCase().match(/[\p{L}\p{N}]+/gu) ?? []).join("-").slice(0, 40);

function typedChange() {
  const data = new FormData(form);
  const { depot, equipment, ...typed } = Object.fromEntries(data);
  const change = { type: kind.value, ...typed };
  if (typed.date) change.until ||= typed.date;
  if (kind.value === "practice") return { ...change, ...address.place, practice: idOf(typed.name) };
  if (kind.value !== "extra_van") return change;
  const { lat, lon } = known.vehicles.find(({ id }) => id === depot);
  return { ...change, vehicle: idOf(typed.name), lat, lon, equipment: data.getAll("equipment") };
}

function effect(leg) {
  if (leg.alert) return el("span.tag.bad", { title: worded(leg.message) }, `▲ ${worded(leg.alert)}`);
  return t("Moves to {van}", { van: vanName(leg.new_vehicle) });
}

/** A preview holds only for what was typed when it was asked for. */
function forget() {
  asked += 1;
  patch(outcome);
}

async function preview(change, title) {
  const mine = (asked += 1);
  patch(outcome, el("p.muted", {}, t("Trying it on a copy…")));
  const { status, message, legs } = await send("amendments/preview", change);
  if (mine !== asked) return;
  if (status !== "ok") return patch(outcome, problem(message));
  const troubled = legs.filter((leg) => leg.alert);
  const rows = [...troubled, ...legs.filter((leg) => !leg.alert)].map((leg) =>
    row(
      {},
      `${day(leg.date)}, ${clock(leg.pickup_from)}`,
      leg.name || leg.id,
      leg.vehicle && vanName(leg.vehicle),
      effect(leg),
    ),
  );
  const count = legs.length
    ? tn("{n} leg is affected.", "{n} legs are affected.", legs.length)
    : t("No booked ride is affected.");
  patch(
    outcome,
    el(
      `p.note.${troubled.length ? "warn" : "good"}`,
      {},
      el("b", {}, title, ": "),
      count,
      troubled.length > 0 && [" ", tn("{n} will need you.", "{n} will need you.", troubled.length)],
      ` ${t("Nothing has changed yet.")}`,
    ),
    el(
      "div.choices",
      {},
      action(t("Confirm"), () => apply("amendments", change), "primary"),
      action(t("Discard"), forget),
    ),
    table([t("Pickup"), t("Patient"), t("Van"), t("Effect")], rows, ""),
  );
}

async function apply(topic, message) {
  forget();
  const answer = await send(topic, message);
  await refresh();
  patch(outcome, answer.status === "ok" ? el("p.note.good", {}, `✓ ${t("Saved")}`) : problem(answer.message));
}

async function refresh() {
  const { data, fault } = await read("amendments");
  if (fault) return patch(list, problem(fault));
  known = data;
  const outages = known.out_of_service.map((outage) => ({ ...outage, type: "out_of_service" }));
  const entries = [...outages, ...known.amendments].toSorted((a, b) => (a.date ?? "9").localeCompare(b.date ?? "9"));
  const rows = entries.map((entry) => {
    const { id, type, vehicle, practice, date, until } = entry;
    const subject = entry.name || (vehicle ? vanName(vehicle) : practiceName(practice));
    const back = { type: "in_service", date: date > state.status.date ? date : state.status.date, until };
    const remove = id
      ? () => preview({ type: "remove", id }, t("Taking back: {what}", { what: `${KINDS[type]}, ${subject}` }))
      : () => apply(`vehicles/${encodeURIComponent(vehicle)}/events`, back);
    const what = [KINDS[type], el("div.muted", {}, entry.shift ?? entry.hours)];
    return row({}, date ? dateSpan(date, until) : t("Lasting"), subject, what, action(t("Take back"), remove));
  });
  const titles = [t("Days"), t("Van or practice"), t("What"), ""];
  patch(list, table(titles, rows, t("All vans and practices are as the config has them.")));
}

async function show(root) {
  await refresh();
  if (root.firstChild) return;
  const bar = el("div.bar", {}, el("h2", {}, t("Changes from today on")));
  root.append(el("div.split.even", {}, el("section.pane", {}, bar, list), form));
  drawFields();
}

kind.onchange = drawFields;
form.oninput = forget;
form.onsubmit = (event) => {
  event.preventDefault();
  preview(typedChange(), KINDS[kind.value]);
};
addScreen({ id: "amendments", title: t("Vans and practices"), order: 40, show });
