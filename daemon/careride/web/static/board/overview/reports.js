// The summary of a range of dates, and its rides as files. The address #reports/FIRST_LAST names the range.

import { el, patch } from "../../dom.js";
import { t } from "../../language.js";
import { addScreen } from "../navigation.js";
import { state } from "../state.js";
import { isDate, monthOf, weekOf } from "./dates.js";
import { download, Embedded, problem } from "./documents.js";

const RANGES = [
  [t("This week"), (today) => [weekOf(today)[0], today]],
  [t("Last week"), (today) => weekOf(today, -1)],
  [t("This month"), (today) => [monthOf(today)[0], today]],
  [t("Last month"), (today) => monthOf(today, -1)],
];
const FILES = [
  [t("Rides as .xlsx"), "trips.xlsx"],
  [t("Rides as CSV"), "trips.csv"],
];

const summary = new Embedded();
const trouble = el("div", { role: "alert" });
const [first, last] = [0, 1].map(() => el("input", { type: "date" }));
const range = () => ({ from: first.value, to: last.value });

function choose([from, to]) {
  [first.value, last.value] = [from, to];
  load();
}

function load() {
  if (!isDate(first.value) || !isDate(last.value)) return;
  history.replaceState(null, "", `#reports/${first.value}_${last.value}`);
  patch(trouble);
  summary.load("reports/summary.html", range());
}

async function save(file, button) {
  button.disabled = true;
  patch(trouble);
  await download(`reports/${file}`, range(), `${first.value}_${last.value}_${file}`).catch((error) =>
    patch(trouble, problem(error)),
  );
  button.disabled = false;
}

const tools = el(
  "div.tools",
  {},
  el("label", {}, el("span", {}, t("First day")), first),
  el("label", {}, el("span", {}, t("Last day")), last),
  RANGES.map(([words, of]) => el("button", { onclick: () => choose(of(state.status.date)) }, words)),
  el("span.gap"),
  el("button", { onclick: () => print() }, t("Print")),
  FILES.map(([words, file]) => el("button.primary", { onclick: ({ target }) => save(file, target) }, words)),
);
first.onchange = last.onchange = load;

function show(root, detail) {
  root.replaceChildren(tools, trouble, summary.status, summary.host);
  const asked = detail.split("_");
  choose(asked.length === 2 && asked.every(isDate) ? asked : [monthOf(state.status.date)[0], state.status.date]);
}

addScreen({ id: "reports", title: t("Reports"), order: 90, show });
