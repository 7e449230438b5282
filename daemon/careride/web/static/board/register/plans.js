// Starting the nightly plan for some days, and seeing which days have one.

import { el, patch } from "../../dom.js";
import { t, tn } from "../../language.js";
import { worded } from "../../words.js";
import { addScreen } from "../navigation.js";
import { addDays } from "../overview/dates.js";
import { state, watch } from "../state.js";
import { send } from "../steps.js";
import { dateInput, day, labelled, openDay, problem, read, row, table } from "./common.js";

const DAYS_SHOWN = 14;

const list = el("div.scroll", { tabindex: 0 });
const answer = el("div");
const start = el("button.primary", {}, t("Make the plans"));
const dates = el("div.form-grid");
const form = el(
  "form.pane.record",
  {},
  el("h2", {}, t("Plan some days")),
  el(
    "p",
    {},
    t(
      "A plan pools the day’s standing orders and bookings afresh, and fixes the appointments that were left open. Every promise is kept. Trips that are only in your own list need the command careride plan.",
    ),
  ),
  dates,
  el("div.choices", {}, start),
  answer,
);

function result(run) {
  if (run?.state === "failed") return el("span.bad", {}, worded(run.message));
  if (run?.state !== "done") return { waiting: t("Waiting"), running: t("Being planned…") }[run?.state];
  const refused = run.rejected.length;
  return [
    tn("{n} ride placed", "{n} rides placed", run.placed),
    refused > 0 && [" ", el("span.tag.bad", {}, tn("▲ {n} not placed", "▲ {n} not placed", refused))],
    run.notes.map((note) => el("p.note.warn", {}, worded(note))),
  ];
}

async function refresh() {
  const { data, fault } = await read("plans");
  if (fault) return patch(list, problem(fault));
  start.disabled = data.running;
  const today = state.status.date;
  const coming = Array.from({ length: DAYS_SHOWN }, (_, days) => addDays(today, days));
  const days = [...new Set([...coming, ...data.planned, ...data.last_run.map((run) => run.date)])];
  const rows = days
    .filter((date) => date >= today)
    .sort()
    .map((date) =>
      row(
        { "data-key": date },
        el("button.plain.link", { onclick: () => openDay(date) }, day(date)),
        data.planned.includes(date)
          ? el("span.tag.good", {}, t("✓ Has a plan"))
          : el("span.muted", {}, t("No plan yet")),
        result(data.last_run.find((run) => run.date === date)),
      ),
    );
  patch(list, table([t("Day"), t("State"), t("Last run")], rows, ""));
}

function show(root, date) {
  if (!root.firstChild)
    root.append(
      el("div.split.even", {}, el("section.pane", {}, el("div.bar", {}, el("h2", {}, t("Plans"))), list), form),
    );
  dates.replaceChildren(
    labelled(t("First day"), dateInput("date", date || addDays(state.status.date, 1))),
    labelled(t("Last day, if later"), dateInput("until", null, false)),
  );
  refresh();
}

form.onsubmit = async (event) => {
  event.preventDefault();
  start.disabled = true;
  const { status, message } = await send("plans", Object.fromEntries(new FormData(form)));
  patch(answer, status !== "ok" && problem(message));
  refresh();
};
watch(["status"], () => state.screen === "plans" && refresh());
addScreen({ id: "plans", title: t("Plans"), order: 50, show });
