// A day's run sheets and lists as the day now stands, to look at and to print. Its address is #paperwork/DATE.

import { byId, el } from "../../dom.js";
import { localDate, t, weekday } from "../../language.js";
import { addScreen, openScreen } from "../navigation.js";
import { state, vanName } from "../state.js";
import { isDate } from "./dates.js";
import { Embedded } from "./documents.js";

const sheets = new Embedded();

function choices() {
  const option = (words, part = "", id = "") => el("option", { value: `${part} ${id}` }, words);
  const group = (label, ...options) => el("optgroup", { label }, options);
  const vans = new Set([...state.status.vehicles.map(({ id }) => id), ...state.day.routes.keys()]);
  return [
    option(t("Everything")),
    option(t("Pickup times"), "pickups"),
    group(
      t("Run sheets"),
      option(t("All run sheets"), "vans"),
      [...vans].map((id) => option(vanName(id), "vans", id)),
    ),
    group(
      t("Practices’ lists"),
      option(t("All practices’ lists"), "practices"),
      state.region.practices.map(({ id, name }) => option(name, "practices", id)),
    ),
  ];
}

function show(root, detail) {
  const date = isDate(detail) ? detail : state.day.date;
  const choice = el("select", { "aria-label": t("What to print") }, choices());
  const load = () => {
    const [part, id] = choice.value.split(" ");
    return sheets.load("paperwork", { date, part, id });
  };
  const printAfresh = async () => (await load()) && print();
  choice.onchange = load;
  root.replaceChildren(
    el(
      "div.tools",
      {},
      el("h2", {}, t("Paperwork for {weekday} {date}", { weekday: weekday(date, "long"), date: localDate(date) })),
      choice,
      el("button.primary", { onclick: printAfresh }, t("Print")),
    ),
    sheets.status,
    el("div.paper", {}, sheets.host),
  );
  load();
}

addScreen({ id: "paperwork", title: t("Paperwork"), show });
byId("show-paperwork").onclick = () => openScreen("paperwork", state.day.date);
