// The legs of a chain. Each begins where the one before it ends, unless it was booked with a start of its own.

import { byId, el } from "../../dom.js";
import { t } from "../../language.js";
import { timeAfter, timeInput } from "../times.js";
import { exactly, showTime } from "./clocks.js";
import { isAt, PlaceChoice, showPart } from "./places.js";

const TIMINGS = {
  appointment: t("Arrive by"),
  pickup_time: t("Pickup at"),
  stay: t("After stay"),
  on_call: t("On call"),
};
const hasTime = (timing) => timing === "appointment" || timing === "pickup_time";
const LEAST_LEGS = 2;

let start;
let legs = [];

export const chainChoices = () => [start, ...legs.flatMap(({ from, to }) => (from ? [from, to] : [to]))];

function addLeg() {
  const number = legs.length + 1;
  const to = new PlaceChoice(t("Leg {number} to", { number }), { home: true });
  const timings = Object.entries(TIMINGS).filter(([value]) => number > 1 || hasTime(value));
  const timing = el(
    "select",
    { "aria-label": t("Leg {number} timing", { number }) },
    timings.map(([value, words]) => el("option", { value, selected: number > 1 && value === "pickup_time" }, words)),
  );
  const time = el("div", {}, timeInput(t("Leg {number} time", { number })));
  const element = el("div.chain-leg", {}, to.label, timing, time, to.address.element);
  legs.push({ to, timing, time, element });
  byId("chain-legs").append(element);
}

export function showChain() {
  for (const choice of chainChoices()) choice.show();
  for (const { timing, time } of legs) showPart(time, hasTime(timing.value));
  byId("remove-leg").hidden = legs.length <= LEAST_LEGS;
}

export function resetChain() {
  start = new PlaceChoice(t("Start"), { home: true, first: "home" });
  legs = [];
  byId("chain-legs").replaceChildren(start.label, start.address.element);
  while (legs.length < LEAST_LEGS) addLeg();
}

function addStart(leg, number) {
  leg.from = new PlaceChoice(t("Leg {number} from", { number }), { home: true });
  leg.from.label.classList.add("gap");
  leg.element.prepend(leg.from.label, leg.from.address.element);
  return leg.from;
}

/** Shows a request's `legs` in a chain that is empty. */
export function fillChain(given, home) {
  while (legs.length < given.length) addLeg();
  while (legs.length > given.length) legs.pop().element.remove();
  start.fill(given[0].from, home);
  for (const [i, leg] of given.entries()) {
    if (i > 0 && !isAt(leg.from, given[i - 1].to)) addStart(legs[i], i + 1).fill(leg.from, home);
    legs[i].to.fill(leg.to, home);
    legs[i].timing.value = Object.keys(TIMINGS).find((timing) => timing in leg) ?? "stay";
    showTime(legs[i].time.firstChild, leg.appointment ?? leg.pickup_time);
  }
}

/** The request's `legs`. */
export function typedChain(day, home) {
  let before = `${day}T00:00:00`;
  return legs.map(({ from, to, timing, time }, i) => {
    const ends = { from: (from ?? legs[i - 1]?.to ?? start).place(home), to: to.place(home) };
    if (timing.value === "on_call") return { ...ends, on_call: true };
    if (timing.value === "stay") return ends;
    before = exactly(timeAfter(before, time.firstChild.value), time.firstChild);
    return { ...ends, [timing.value]: before };
  });
}

const changed = () => byId("chain").dispatchEvent(new Event("change", { bubbles: true }));
byId("add-leg").onclick = () => {
  addLeg();
  changed();
  legs.at(-1).to.select.focus();
};
byId("remove-leg").onclick = () => {
  legs.pop().element.remove();
  changed();
};
