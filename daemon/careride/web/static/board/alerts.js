// What needs a dispatcher, most pressing first. Each alert names its patient or van, and offers the step that mends it.

import { byId, el, patch } from "../dom.js";
import { localDate, t } from "../language.js";
import { weekday, worded } from "../words.js";
import { correct, handToTaxi, reportReady, setRight } from "./corrections.js";
import { unreachedItems } from "./reaching.js";
import { openScreen } from "./navigation.js";
import { change, isOpen, rideAt, rideKey, select, state, vanName, waits, watch } from "./state.js";
import { action, send } from "./steps.js";
import { at } from "./times.js";
import { putBack } from "./van.js";

const FEW = 4;

const isAboutAnOrder = (alert) => alert.kind.startsWith("order_");
const rideOf = ({ request, date, patient, legs }) => ({ id: request, date, name: patient, legs });
const legOf = (alert) => alert.legs?.find(({ leg }) => leg === alert.leg) ?? alert.legs?.find(isOpen);

/** What the alert is about may be on another day than the one shown. */
function open(alert) {
  if (alert.kind === "no_plan") return openScreen("plans", alert.date);
  if (isAboutAnOrder(alert)) return openScreen("orders", alert.request);
  if (alert.request) select({ ride: rideKey(alert.date, alert.request) });
  else select({ van: alert.vehicle });
  if (alert.date && !rideAt(alert)) change({ date: alert.date > state.status.date ? alert.date : null });
}

/** The words on the button, and what it does beyond opening the ride or van. */
function remedy(alert) {
  const [ride, leg] = [rideOf(alert), legOf(alert)];
  if (alert.kind === "no_plan") return [t("Plan…")];
  if (alert.kind === "out_of_service") return [t("Put back"), () => putBack(alert.vehicle, alert.date)];
  if (["silent_vehicle", "stalled_vehicle"].includes(alert.kind)) return [t("Driver says…")];
  if (alert.kind === "ring_driver") return [t("Open")];
  const aboutTheBooking = ["plan_conflict", "slot_conflict", "practice_closed", "taxi_changed"];
  if (!leg || aboutTheBooking.includes(alert.kind)) return alert.request && [t("Open")];
  if (alert.kind === "no_show" && leg.from.stopped_van)
    return [t("Still waiting"), () => correct(ride, leg, { state: "waiting" }, t("Set right"))];
  const standsThere = alert.kind === "no_show" && !leg.from.home;
  const mayRing = leg.state === "on_call" && alert.date <= state.status.date;
  if (mayRing || standsThere) return [t("Ready now"), () => reportReady(ride, leg)];
  if (leg.state === "held") return [t("Set right…"), () => setRight(ride, ride.legs[ride.legs.indexOf(leg) - 1])];
  if (waits(leg) && ["unassigned", "late", "promise_broken"].includes(alert.kind))
    return [t("Taxi…"), () => handToTaxi(ride, leg)];
  return [t("Set right…"), () => setRight(ride, leg)];
}

/** Some alerts ask a question. Each answer has its words, and the correction that it stands for. */
function answers(alert) {
  const leg = legOf(alert);
  const stopped = leg?.from.stopped_van;
  if (["unconfirmed", "may_have_arrived"].includes(alert.kind) && stopped && stopped.id === alert.vehicle && waits(leg))
    return [
      alert.kind === "unconfirmed"
        ? [t("Not picked up yet"), { state: "waiting" }]
        : [t("Had arrived"), { state: "done", vehicle: stopped.id }],
      [t("Is with {van}", { van: stopped.name }), { state: "aboard", vehicle: stopped.id }],
    ];
  if (alert.kind === "may_be_aboard" && leg && (waits(leg) || leg.vehicle === alert.vehicle))
    return [
      waits(leg) ? [t("Not picked up yet"), { state: "waiting" }] : [t("Had arrived"), { state: "done" }],
      [t("Is with {van}", { van: vanName(alert.vehicle) }), { state: "aboard", vehicle: alert.vehicle }],
    ];
  if (alert.kind === "unconfirmed" && leg?.state === "unassigned")
    return [
      [t("Still waiting"), { state: "waiting" }],
      [t("Went by taxi"), { state: "taxi" }],
      [t("Got there without us"), { state: "done" }],
      [t("Did not travel"), { state: "cancelled" }],
    ];
  if (alert.kind === "questioned" && leg?.state === "cancelled" && !alert.vehicle)
    return [
      [t("Is there already"), { state: "cancelled" }],
      [t("Still waiting"), { state: "waiting" }],
    ];
  return [];
}

function answerButtons(alert) {
  const answer = (fields) => {
    open(alert);
    correct(rideOf(alert), legOf(alert), fields, t("Set right"));
  };
  const buttons = answers(alert).map(([words, fields]) => action(words, () => answer(fields), "mend"));
  return buttons.length > 0 && el("div.choices.answers", {}, buttons);
}

/** Where the patient's name stands right above, the line has more room for the times without it. */
const withoutName = ({ message, patient }) => (patient ? message.replaceAll(`${patient}’s `, "the ") : message);

function message(alert, brief = false) {
  const isDated = alert.date && (alert.date !== state.status.date || alert.date !== state.day.date);
  const day = isDated && `${weekday(alert.date)} ${localDate(alert.date)}: `;
  return [day, worded(brief ? withoutName(alert) : alert.message)];
}

function item(alert) {
  const dismiss = async () => {
    const answer = await send("dismissals", { id: alert.id });
    change(answer.status === "ok" ? { answer: null } : { answer, tab: "details" });
  };
  const [words, mend] = remedy(alert) ?? [];
  const openAndMend = () => {
    open(alert);
    mend?.();
  };
  const who = alert.request ? alert.patient || alert.request : vanName(alert.vehicle);
  return el(
    "li",
    { "data-key": alert.id },
    el(
      "div.choices",
      {},
      el("b", {}, `▲ ${worded(alert.kind)}`),
      who ? el("button.plain.who", { title: who, onclick: () => open(alert) }, who) : el("span.who"),
      words && el("button.mend", { onclick: openAndMend }, words),
      el("button.dismiss", { onclick: dismiss, "aria-label": t("Dismiss"), title: t("Dismiss") }, "✕"),
    ),
    el(
      "p",
      { title: worded(alert.message) },
      el("time.muted", {}, at(alert.at)),
      " · ",
      message(alert, state.status.alerts.length > FEW),
    ),
    answerButtons(alert),
  );
}

/** When the patient is, or was, to be fetched. What concerns a whole van or the service comes before any of them. */
function due(alert) {
  if (!alert.request) return 0;
  if (isAboutAnOrder(alert)) return Number.MAX_SAFE_INTEGER;
  return Date.parse(legOf(alert)?.pickup_from ?? `${alert.date}T23:59Z`);
}

export function alertsOnSelection() {
  const { ride, van } = state.selected ?? {};
  const concerns = (alert) =>
    ride ? rideKey(alert.date, alert.request) === ride : van && alert.vehicle === van && !alert.request;
  return state.status.alerts.filter(concerns).map((alert) => el("p.note.bad", {}, message(alert)));
}

/** It cannot be dismissed: it goes with the export, or with the rides. */
function unexported({ from, to, kept_until: until }) {
  const [first, last, kept] = [from, to, until].map(localDate);
  const text = t("Export the rides from {first} to {last} by {kept}. After that, the purge takes them day by day.", {
    first,
    last,
    kept,
  });
  return el(
    "li",
    { "data-key": "unexported" },
    el(
      "div.choices",
      {},
      el("b", {}, t("▲ Not exported")),
      el("span.who"),
      el("button.mend", { onclick: () => openScreen("reports", `${from}_${to}`) }, t("Export…")),
    ),
    el("p", { title: text }, text),
  );
}

/** Each message is cut to one line only if the alerts do not all fit otherwise. */
function cutShortIfCrowded(list) {
  list.classList.remove("many");
  list.classList.toggle("many", list.scrollHeight > list.clientHeight);
}

function draw() {
  const alerts = state.status.alerts.toSorted((a, b) => due(a) - due(b)).map(item);
  alerts.push(...unreachedItems());
  if (state.status.unexported) alerts.push(unexported(state.status.unexported));
  patch(byId("alert-count"), alerts.length > 0 && el("span.tag.bad", {}, t("{n} open", { n: alerts.length })));
  patch(byId("alert-list"), alerts.length ? alerts : el("li.empty", {}, t("✓ Nothing needs you right now.")));
  cutShortIfCrowded(byId("alert-list"));
}

watch(["status", "unreached", "screen"], draw);
