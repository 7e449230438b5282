// The next stop with its buttons, and the stops after it.

import { ask } from "../ask.js";
import { byId, el, patch } from "../dom.js";
import { t } from "../language.js";
import { clock, clockOn, coordinates, needs, spanOn, STOP, windowOn } from "../words.js";
import { memory, watching } from "./memory.js";
import { keyOf, NEAR, stopsAhead, stopsAssumed } from "./route.js";
import { tap } from "./taps.js";

/** When one stop takes another's place under the thumb, a tap this soon after was meant for the old one. */
const SETTLE_MS = 700;

let nextKey = null;
let nextSince = 0;
let opened = null;
let shown = NEAR;

const navigation = ({ lat, lon }) =>
  /iPhone|iPad|Macintosh/.test(navigator.userAgent)
    ? `maps://?daddr=${lat},${lon}`
    : `geo:${lat},${lon}?q=${lat},${lon}`;

const at = (instant) => clockOn(memory.sheet.now, instant);
const span = (from, until) => spanOn(memory.sheet.now, from, until);
const when = (stop) => (stop.kind === "break" ? span(stop.at, stop.leave) : at(stop.at));
const naming = ({ request, leg, date }) => ({ request, leg, date });
const kind = (stop) => el(`span.kind.${stop.kind}`, {}, { pickup: "▲ ", dropoff: "▼ " }[stop.kind], STOP[stop.kind]);
const newTag = (stop) => memory.added.includes(keyOf(stop)) && el("span.tag.warn", {}, t("New"));
const place = (stop) =>
  stop.stopped_van ? t("where {van} stopped", { van: stop.stopped_van.name }) : stop.address || coordinates(stop);

function report(stop, type, words) {
  if (Math.abs(Date.now() - nextSince) < SETTLE_MS) return;
  tap(`${words}: ${stop.name}`, { type, ...naming(stop) });
}

async function noShow(stop) {
  const question = {
    title: t("{name} is not there?", { name: stop.name }),
    text: t("You drive on, and the dispatcher is told."),
    yes: t("Report no-show"),
    no: t("Keep waiting"),
  };
  if (await ask(question)) tap(`${t("No-show")}: ${stop.name}`, { type: "no_show", ...naming(stop) });
}

function buttons(stop) {
  const [type, words] = stop.kind === "pickup" ? ["picked_up", t("Picked up")] : ["dropped_off", t("Dropped off")];
  const asAssumed = () => tap(`${words}: ${stop.name}`, { type, ...naming(stop), time: stop.leave });
  const button = (tone, text, onclick) => el("button", { class: tone, disabled: watching, onclick }, text);
  return el(
    "div.choices",
    {},
    stop.evidence === "assumed"
      ? [
          button("primary", t("Yes, at {time}", { time: at(stop.at) }), asAssumed),
          button(null, t("Only now"), () => report(stop, type, words)),
        ]
      : button("primary", words, () => report(stop, type, words)),
    stop.kind === "pickup" && button("danger", t("No-show"), () => noShow(stop)),
  );
}

const journey = (stop) => [
  stop.destination && el("p", {}, t("To {place}", { place: stop.destination })),
  stop.appointment && el("p", {}, t("Appointment at"), " ", el("b", {}, at(stop.appointment))),
  stop.pickup_from && el("p.muted", {}, t("Was told {window}", { window: windowOn(memory.sheet.now, stop) })),
];

function body(stop) {
  const remarks = [...needs(stop), stop.note].filter(Boolean);
  return [
    remarks.length > 0 && el("p.note.warn", {}, remarks.join(" · ")),
    el(
      "div.choices",
      {},
      el("a.button", { href: navigation(stop) }, t("Navigate")),
      stop.phone && el("a.button", { href: `tel:${stop.phone.replace(/\(0\)|[^+\d]/g, "")}` }, t("Call")),
    ),
    stop.request && buttons(stop),
  ];
}

function card(stop) {
  return el(
    "article",
    { "data-key": stop.request ? "rider" : keyOf(stop), "aria-label": STOP[stop.kind] },
    el("p.head", {}, kind(stop), newTag(stop), el("time", {}, when(stop))),
    stop.request && el("div", {}, el("h2", {}, stop.name), el("p.address", {}, place(stop)), journey(stop)),
    stop.kind !== "break" && stop.kind !== "start" && body(stop),
  );
}

function row(stop, index) {
  const key = stop.request ? keyOf(stop) : `${stop.kind} ${index}`;
  const toggle = () => {
    opened = opened === key ? null : key;
    drawStops();
  };
  return el(
    "li",
    { "data-key": key },
    el(
      "button.row",
      { "aria-expanded": String(opened === key), onclick: toggle },
      el("time", {}, at(stop.at)),
      el(
        "span",
        {},
        el("b", {}, stop.name),
        el(
          "span.muted",
          {},
          stop.request ? place(stop) : stop.kind === "break" && t("until {time}", { time: clock(stop.leave) }),
        ),
      ),
      el("span", {}, kind(stop), newTag(stop)),
    ),
    opened === key && el("div.more", {}, journey(stop), body(stop)),
  );
}

function showAll() {
  shown = Infinity;
  drawStops();
}

export function drawStops() {
  const stops = stopsAhead();
  // Nobody taps a break or a waiting place, so the next rider's stop is shown along with them.
  const upFront = stops.findIndex((stop) => stop.request) + 1 || stops.length;
  const later = stops.slice(upFront);
  const key = upFront > 0 ? keyOf(stops[upFront - 1]) : null;
  if (key !== nextKey) [nextKey, nextSince] = [key, nextKey ? Date.now() : 0];
  patch(
    byId("next"),
    stops.slice(0, upFront).map(card),
    memory.sheet && !stops.length && el("p.none", {}, t("No stops ahead.")),
  );
  const assumed = stopsAssumed();
  patch(
    byId("assumed"),
    assumed.length > 0 && [
      el("h2", {}, t("Taken as done. Tap one to say what happened")),
      el("ol", {}, assumed.map(row)),
    ],
  );
  patch(
    byId("later"),
    later.length > 0 && [
      el("h2", {}, t("After that")),
      el("ol", {}, later.slice(0, shown).map(row)),
      later.length > shown && el("button", { onclick: showAll }, t("Show the other {n}", { n: later.length - shown })),
    ],
  );
}
