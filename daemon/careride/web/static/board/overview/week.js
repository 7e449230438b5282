// Seven days side by side: how full each is, what was refused, and what needs the desk. Its address is #week/DATE.

import { get } from "../../api.js";
import { classes, el, patch } from "../../dom.js";
import { localDate, number, t, tn, weekday } from "../../language.js";
import { worded } from "../../words.js";
import { addScreen, openScreen } from "../navigation.js";
import { showDate, state } from "../state.js";
import { addDays, isDate, weekOf } from "./dates.js";
import { problem } from "./documents.js";

const REFRESH_MS = 10000;
const USUAL_HOURS = [7, 18];

const trouble = el("div", { role: "alert" });
const days = el("div.week");
let monday;
let timer;

const fact = (label, value, tone) => el("div", { class: tone }, el("dt", {}, label), el("dd", {}, number(value)));
const counted = (tally, tone) => Object.entries(tally).map(([name, n]) => fact(worded(name), n, tone));

/** The same hours and scale for all seven days, so that they can be compared. */
function scaleOf(week) {
  const busy = week.flatMap((day) => day.legs_by_hour.flatMap((legs, hour) => (legs ? [hour] : [])));
  return {
    first: Math.min(USUAL_HOURS[0], ...busy),
    last: Math.max(USUAL_HOURS[1], ...busy),
    most: Math.max(1, ...week.flatMap((day) => day.legs_by_hour)),
  };
}

function hours(day, { first, last, most }) {
  const bar = (legs, i) => {
    const title = tn("{n} pickup from {hour}:00", "{n} pickups from {hour}:00", legs, { hour: first + i });
    return el("i", { title, style: { height: `${(100 * legs) / most}%` } });
  };
  return el(
    "figure.hours",
    {},
    el("div", {}, day.legs_by_hour.slice(first, last + 1).map(bar)),
    el("figcaption", {}, el("span", {}, first), t("Pickups by hour"), el("span", {}, last + 1)),
  );
}

function load(day) {
  const share = day.load ?? 0;
  const percent = day.purged || !day.vans ? "–" : t("{n}%", { n: number(100 * share) });
  return el(
    "div.load",
    { title: t("The share of the vans’ shifts that goes on driving and boarding.") },
    el("p", {}, t("Load"), el("b", {}, percent)),
    el("div", {}, el("i", { style: { width: `${100 * share}%` } })),
    el(
      "p.muted",
      {},
      day.purged ? t("Purged; the figures remain") : tn("{n} van on duty", "{n} vans on duty", day.vans),
    ),
  );
}

function problems(day, past) {
  const found = [...counted(day.alerts), past && day.legs.open > 0 && fact(t("Legs never reported"), day.legs.open)];
  if (!found.some(Boolean)) return el("p.muted", {}, t("✓ No open problems"));
  return el("div.note.bad", {}, el("b", {}, t("▲ Open problems")), el("dl", {}, found));
}

function column(day, today, scale) {
  const open = () => {
    showDate(day.date);
    openScreen("day");
  };
  const past = day.date < today;
  return el(
    "section.pane",
    { "data-key": day.date, "aria-label": weekday(day.date, "long"), class: classes({ today: day.date === today }) },
    el("h3", {}, weekday(day.date, "long"), day.date === today && el("span.tag.calm", {}, t("today"))),
    el("p.muted", {}, localDate(day.date)),
    load(day),
    hours(day, scale),
    el(
      "div.choices",
      {},
      el("button", { onclick: open, disabled: day.purged }, t("Open")),
      el("button", { onclick: () => openScreen("paperwork", day.date), disabled: day.purged }, t("Paperwork")),
    ),
    el(
      "dl",
      {},
      fact(t("Accepted"), day.accepted),
      fact(t("Cancelled"), day.cancelled),
      day.date <= today && [fact(t("Legs driven"), day.legs.done), fact(t("No-shows"), day.legs.no_show)],
      day.legs.taxi > 0 && fact(t("Taxi"), day.legs.taxi),
      fact(t("Refused"), day.refused, day.refused > 0 && "warn"),
      counted(day.refusals, "reason"),
    ),
    problems(day, past),
  );
}

async function refresh() {
  clearTimeout(timer);
  if (state.screen !== "week") return;
  const asked = monday;
  try {
    const week = await get(`week?date=${asked}`);
    if (asked !== monday) return;
    const scale = scaleOf(week.days);
    patch(
      days,
      week.days.map((day) => column(day, week.today, scale)),
    );
    patch(trouble);
  } catch (error) {
    patch(trouble, problem(error));
  }
  clearTimeout(timer);
  timer = setTimeout(refresh, REFRESH_MS);
}

function show(root, detail) {
  const [first, last] = weekOf(isDate(detail) ? detail : state.day.date);
  const go = (words, date) => el("button", { onclick: () => openScreen("week", date) }, words);
  monday = first;
  patch(
    root,
    el(
      "div.tools",
      {},
      go(t("‹ Week before"), addDays(first, -7)),
      go(t("This week"), state.status.date),
      go(t("Week after ›"), addDays(first, 7)),
      el("h2", {}, `${localDate(first)} – ${localDate(last)}`),
    ),
    trouble,
    days,
  );
  refresh();
}

addScreen({ id: "week", title: t("Week"), order: 10, show });
