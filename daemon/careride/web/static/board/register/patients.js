// The patient register: the list, and one patient's page with their orders and their rides on all days.

import { ask } from "../../ask.js";
import { el, patch } from "../../dom.js";
import { localDate, t, tn } from "../../language.js";
import { clock, needs } from "../../words.js";
import { bookFor, editOrder, editPatient } from "../booking/task.js";
import { closedTag, legSummary, legTags } from "../labels.js";
import { addScreen } from "../navigation.js";
import { matches } from "../search.js";
import { state } from "../state.js";
import { action, send } from "../steps.js";
import { day, fact, homeOf, openDay, practiceName, problem, read, row } from "./common.js";
import { saidOnSaving, STYLESHEET, table } from "./common.js";
import { orderSummary } from "./orders.js";

const MOST_SHOWN = 100;

const search = el("input", {
  type: "search",
  "aria-label": t("Search patients"),
  placeholder: t("Name, phone or address"),
});
const list = el("div.scroll", { tabindex: 0 });
const page = el("section.pane.record", { "aria-label": t("The patient’s page"), tabindex: 0 });
let patients = [];
let chosen = "";

function drawList() {
  const found = patients.filter(({ id, fields }) =>
    matches(search.value, fields.phone ?? "", [fields.name, fields.address, id]),
  );
  const rows = found
    .slice(0, MOST_SHOWN)
    .map(({ id, fields }) =>
      row(
        { "data-key": id, class: id === chosen && "chosen" },
        el("a", { href: `#patients/${encodeURIComponent(id)}` }, fields.name),
        fields.phone,
        homeOf(fields),
      ),
    );
  patch(
    list,
    table(
      [t("Patient"), t("Phone"), t("Home address")],
      rows,
      patients.length ? t("Nobody matches.") : t("The register is empty."),
    ),
    found.length > MOST_SHOWN &&
      el("p.empty", {}, t("{n} more. Search to find them.", { n: found.length - MOST_SHOWN })),
  );
}

const hasHappened = (leg) => ["done", "aboard", "no_show", "taxi"].includes(leg.state);

function rideTable(rides, empty) {
  const rows = rides.map((ride) =>
    row(
      {},
      el("button.plain.link", { onclick: () => openDay(ride.date, ride.id) }, `${day(ride.date)}, ${clock(ride.when)}`),
      legSummary(ride.legs[0]),
      ride.status === "accepted" || ride.legs.some(hasHappened) ? ride.legs.map((leg) => [legTags(leg)[0], " "]) : closedTag(ride),
    ),
  );
  return table([t("Time"), t("Trip"), t("State")], rows, empty);
}

async function download({ id }) {
  const { data, fault } = await read(`patients/${encodeURIComponent(id)}/export`);
  if (fault) return drawPage(id, problem(fault));
  const href = URL.createObjectURL(new Blob([JSON.stringify(data, null, 1)], { type: "application/json" }));
  el("a", { href, download: `patient-${id}.json` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}

const namesakeWords = (namesake) =>
  [
    homeOf(namesake),
    namesake.phone,
    namesake.orders.length > 0 && tn("{n} standing order", "{n} standing orders", namesake.orders.length),
    tn("{n} ride", "{n} rides", namesake.rides),
  ]
    .filter(Boolean)
    .join(" · ");

const namesakeChoices = (namesakes) =>
  el(
    "fieldset.namesakes",
    {},
    el("legend", {}, t("These have a former name, or the same name but another home. Tick those that are this patient, to erase them too.")),
    namesakes.map((namesake, index) =>
      el("label.check", {}, el("input", { type: "checkbox", name: String(index) }), namesakeWords(namesake)),
    ),
  );

async function erase({ id, version, fields, namesakes }) {
  const text = t(
    "The record and the standing orders of {name} are deleted, and their coming rides are cancelled. Past rides lose the name and the payer, so write your reports first. This cannot be undone.",
    { name: fields.name },
  );
  const choices = namesakes.length > 0 ? namesakeChoices(namesakes) : undefined;
  const ticked = await ask({ title: t("Erase the patient?"), text, yes: t("Erase"), no: t("Keep it"), fields: choices });
  if (!ticked) return;
  const homes = namesakes.filter((_, index) => ticked[index]).map(({ lat, lon }) => [lat, lon]);
  const answer = await send(`patients/${encodeURIComponent(id)}/erase`, { version, other_homes: homes });
  if (answer.status !== "ok") return drawPage(id, problem(answer.message));
  const { coordinates_kept_until: until, lists, unreadable_plan_files: files } = answer;
  history.replaceState(null, "", "#patients");
  patients = patients.filter((patient) => patient.id !== id);
  drawList();
  patch(
    page,
    el(
      "div.note.good",
      { role: "status" },
      el("b", {}, `✓ ${t("Erased")}`),
      until &&
        el(
          "p",
          {},
          t("The times and coordinates of the rides stay, without a name, until {date}.", { date: localDate(until) }),
        ),
      el("p", {}, t("Backups, printed papers and your own lists are not touched.")),
    ),
    lists.length + files.length > 0 &&
      el("p.note.warn", {}, t("Also remove the patient from: {files}", { files: [...lists, ...files].join(", ") })),
  );
}

async function drawPage(id, note) {
  if (!id) return patch(page, el("p.empty", {}, t("Choose a patient.")));
  const { data: patient, fault } = await read(`patients/${encodeURIComponent(id)}`);
  if (id !== chosen) return;
  if (fault) return patch(page, problem(fault));
  const { fields, orders, rides } = patient;
  const isPast = (ride) => ride.date < state.status.date;
  const stay = fields.stay_minutes && t("{n} min", { n: fields.stay_minutes });
  const coming = rides.filter((ride) => !isPast(ride));
  patch(
    page,
    el("h2", {}, fields.name, " ", el("small.muted", {}, id)),
    el("div", {}, note, saidOnSaving(id)),
    el(
      "dl.facts",
      {},
      fact(t("Phone"), fields.phone && [fields.phone, fields.texts && ` · ${t("Agrees to texts")}`]),
      fact(t("Home address"), homeOf(fields)),
      fact(t("Needs"), needs(fields).join(" · ")),
      fact(t("Usual destination"), [fields.practice && practiceName(fields.practice), stay].filter(Boolean).join(", ")),
      fact(t("Note for the driver"), fields.note),
      fact(t("Payer"), fields.payer),
      patient.namesakes.map((namesake) => fact(t("May be theirs, by name"), namesakeWords(namesake))),
    ),
    el(
      "div.choices",
      {},
      action(t("Book a ride"), () => bookFor(patient), "primary"),
      action(t("New standing order"), () => editOrder(null, { ...fields, patient: id })),
      action(t("Edit…"), () => editPatient(patient)),
      action(t("Export"), () => download(patient)),
      action(t("Erase…"), () => erase(patient), "danger"),
    ),
    orders.length > 0 && [
      el("h3", {}, t("Standing orders")),
      el(
        "ul",
        {},
        orders.map((order) =>
          el("li", {}, el("a", { href: `#orders/${encodeURIComponent(order.id)}` }, orderSummary(order))),
        ),
      ),
    ],
    el(
      "div.pair",
      { "data-key": "rides" },
      el(
        "div",
        {},
        el("h3", {}, tn("{n} ride from today on", "{n} rides from today on", coming.length)),
        rideTable(coming, ""),
      ),
      el(
        "div",
        {},
        el("h3", {}, t("Past rides")),
        rideTable(rides.filter(isPast).reverse(), t("None that is still stored.")),
      ),
    ),
  );
}

async function show(root, id) {
  if (!root.firstChild) {
    const bar = el(
      "div.bar",
      {},
      el("h2", {}, t("Patients")),
      search,
      action(t("New patient"), () => editPatient(null)),
    );
    root.append(el("div.split.narrow-list", {}, el("section.pane", {}, bar, list), page));
  }
  if (id !== chosen) patch(page);
  chosen = id;
  drawPage(id);
  const { data, fault } = await read("patients");
  if (fault) return patch(list, problem(fault));
  patients = data.toSorted((a, b) => a.fields.name.localeCompare(b.fields.name));
  drawList();
}

search.oninput = drawList;
addScreen({ id: "patients", title: t("Patients"), order: 20, stylesheet: STYLESHEET, show });
