// The standing orders: the list, and one order with its pauses, the dates that do not fit, and a dispute with its list.

import { ask } from "../../ask.js";
import { el, patch } from "../../dom.js";
import { localDate, t } from "../../language.js";
import { needs, worded } from "../../words.js";
import { editOrder } from "../booking/task.js";
import { addScreen } from "../navigation.js";
import { matches } from "../search.js";
import { noteSaved, state } from "../state.js";
import { action, send } from "../steps.js";
import { dateInput, dateSpan, day, destinationOf, fact, homeOf, labelled, practiceName } from "./common.js";
import { openDay, problem, read, row, saidOnSaving, table, WEEKDAYS } from "./common.js";

const FIELD_NAMES = {
  name: t("Patient"),
  phone: t("Phone"),
  address: t("Home address"),
  practice: t("Destination"),
  appointment: t("Appointment"),
  pickup_time: t("Pickup time"),
  return_time: t("Return time"),
  stay_minutes: t("Stay, minutes"),
  wheelchair: t("Wheelchair"),
  companions: t("Companions"),
  note: t("Note for the driver"),
  payer: t("Payer"),
  weekdays: t("Weekdays"),
  first_date: t("First day"),
  last_date: t("Last day"),
  except_dates: t("Pauses"),
};

const search = el("input", {
  type: "search",
  "aria-label": t("Search standing orders"),
  placeholder: t("Name, phone or address"),
});
const list = el("div.scroll", { tabindex: 0 });
const page = el("section.pane.record", { "aria-label": t("The standing order"), tabindex: 0 });
let orders = [];
let chosen = "";

const weekdaysOf = ({ weekdays }) =>
  WEEKDAYS.flatMap(([word, shown]) => (weekdays.includes(word) ? [shown] : [])).join(" ");

function timeOf(fields) {
  if (fields.earliest) return `${fields.earliest}–${fields.latest}`;
  return fields.appointment ?? fields.pickup_time ?? fields.return_time ?? timeOf(fields.legs[0]);
}

export const orderSummary = ({ fields }) => `${weekdaysOf(fields)}, ${timeOf(fields)}, ${destinationOf(fields)}`;

const pausesOf = ({ fields }) => (fields.except_dates ?? []).filter((span) => span.slice(-10) >= state.status.date);

function stateTag(order) {
  const today = state.status.date;
  if (order.disputed) return el("span.tag.warn", {}, t("Disputed"));
  if (order.unmet.length) return el("span.tag.bad", {}, t("▲ Does not fit"));
  if (order.fields.last_date < today) return el("span.tag.muted", {}, t("Ended"));
  if (order.fields.last_date === today) return el("span.tag.muted", {}, t("Last day today"));
  if (pausesOf(order).some((span) => span.slice(0, 10) <= today)) return el("span.tag.calm", {}, t("Paused"));
  return el("span.tag.good", {}, t("Running"));
}

async function save(order, fields) {
  const answer = await send("orders", { id: order.id, version: order.version, ...fields });
  noteSaved(order.id, answer);
  await refresh(answer.status !== "ok" && answer.message);
}

async function pause(order) {
  const today = state.status.date;
  const typed = await ask({
    title: t("Pause the standing order?"),
    text: t("Its rides on these days are given up, and their seats may go to someone else at once."),
    fields: [labelled(t("First day"), dateInput("first", today)), labelled(t("Last day"), dateInput("last"))],
    yes: t("Pause"),
    no: t("Keep it"),
  });
  if (typed) save(order, { except_dates: [...(order.fields.except_dates ?? []), `${typed.first}..${typed.last}`] });
}

async function end(order) {
  const typed = await ask({
    title: t("End the standing order?"),
    text: t("Its rides after the last day are given up."),
    fields: labelled(t("Last day"), dateInput("last", state.status.date)),
    yes: t("End it"),
    no: t("Keep it"),
  });
  if (typed) save(order, { last_date: typed.last });
}

function shown(name, value) {
  if (value === null || value === undefined) return "–";
  if (name === "weekdays") return weekdaysOf({ weekdays: value });
  if (name.endsWith("_date")) return localDate(value);
  if (name === "practice") return practiceName(value);
  return value === true ? "✓" : name === "legs" ? t("Chain") : String(value);
}

function dispute(order) {
  const rows = Object.entries(order.disputed).map(([name, value]) =>
    row({}, FIELD_NAMES[name] ?? name, shown(name, order.fields[name]), shown(name, value)),
  );
  return el(
    "div.card",
    {},
    el("p.note.warn", {}, t("The list and the board have both changed this order. The board’s version stands.")),
    table([t("Field"), t("On the board"), order.source], rows, ""),
    el(
      "div.choices",
      {},
      action(t("Keep the board’s"), () => save(order, { settle: "board" })),
      action(t("Take the list’s"), () => save(order, { settle: "list" })),
    ),
  );
}

function unmet(order) {
  return [
    el("h3", {}, t("Days on which it does not fit")),
    el(
      "ul",
      {},
      order.unmet.map((entry) =>
        el(
          "li",
          {},
          el("button.plain.link", { onclick: () => openDay(entry.date, entry.ride) }, day(entry.date)),
          ` ${worded(entry.message)}`,
        ),
      ),
    ),
  ];
}

function pauses(order) {
  const resume = (span) => save(order, { except_dates: order.fields.except_dates.filter((other) => other !== span) });
  const item = (span) =>
    el(
      "li.choices",
      {},
      dateSpan(span.slice(0, 10), span.slice(-10)),
      action(t("Lift the pause"), () => resume(span)),
    );
  return [el("h3", {}, t("Pauses")), el("ul", {}, pausesOf(order).map(item))];
}

function details(order) {
  const { fields } = order;
  const name = fields.name || order.id;
  const back = fields.return_time === "on_call" ? t("On call") : fields.return_time;
  return [
    el(
      "h2",
      {},
      fields.patient ? el("a", { href: `#patients/${encodeURIComponent(fields.patient)}` }, name) : name,
      " ",
      stateTag(order),
    ),
    el(
      "dl.facts",
      {},
      fact(t("Trip"), [
        orderSummary(order),
        { to: ` · ${t("Only there")}`, from: ` · ${t("Only home")}` }[fields.trip],
      ]),
      fact(t("Stay, minutes"), fields.stay_minutes),
      fact(t("Return"), back),
      fact(t("Home address"), homeOf(fields.lat === undefined ? fields.legs[0].from : fields)),
      fact(t("Phone"), fields.phone),
      fact(t("Needs"), needs(fields).join(" · ")),
      fact(t("Note for the driver"), fields.note),
      fact(t("Payer"), fields.payer),
      fact(t("First day"), fields.first_date && day(fields.first_date)),
      fact(t("Last day"), fields.last_date && day(fields.last_date)),
      fact(t("From the list"), order.source),
    ),
    el(
      "div.choices",
      { "data-key": "steps" },
      action(t("Edit…"), () => editOrder(order)),
      action(t("Pause…"), () => pause(order)),
      action(t("End…"), () => end(order), "danger"),
    ),
    saidOnSaving(order.id),
    order.disputed && dispute(order),
    pausesOf(order).length > 0 && pauses(order),
    order.unmet.length > 0 && unmet(order),
  ];
}

function drawList() {
  const found = orders.filter(({ id, fields }) =>
    matches(search.value, fields.phone ?? "", [fields.name, fields.address, id]),
  );
  const rows = found.map((order) =>
    row(
      { "data-key": order.id, class: order.id === chosen && "chosen" },
      el("a", { href: `#orders/${encodeURIComponent(order.id)}` }, order.fields.name || order.id),
      weekdaysOf(order.fields),
      timeOf(order.fields),
      destinationOf(order.fields),
      stateTag(order),
    ),
  );
  const titles = [t("Patient"), t("Weekdays"), t("Time"), t("Destination"), t("State")];
  patch(list, table(titles, rows, orders.length ? t("Nobody matches.") : t("There is no standing order yet.")));
}

async function refresh(refused) {
  const { data, fault } = await read("orders");
  const needsTheDesk = (order) => Boolean(order.disputed || order.unmet.length);
  const name = (order) => order.fields.name || order.id;
  orders = data?.toSorted((a, b) => needsTheDesk(b) - needsTheDesk(a) || name(a).localeCompare(name(b))) ?? orders;
  const order = orders.find(({ id }) => id === chosen);
  drawList();
  patch(page, problem(refused || fault), order ? details(order) : el("p.empty", {}, t("Choose a standing order.")));
}

function show(root, id) {
  if (!root.firstChild) {
    const add = action(t("New standing order"), () => editOrder(null));
    const bar = el("div.bar", {}, el("h2", {}, t("Standing orders")), search, add);
    root.append(el("div.split", {}, el("section.pane", {}, bar, list), page));
  }
  if (id !== chosen) patch(page);
  chosen = id;
  refresh();
}

search.oninput = drawList;
addScreen({ id: "orders", title: t("Standing orders"), order: 30, show });
