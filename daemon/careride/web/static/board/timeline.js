// One row a van, one bar a leg from pickup to dropoff. Riders who share the van stack up.

import { byId, classes, el, patch } from "../dom.js";
import { locale, t } from "../language.js";
import { direction, legTitle, vanTag } from "./labels.js";
import {
  isAssumed,
  isLate,
  isOpen,
  isToday,
  patientName,
  routes,
  select,
  state,
  vanName,
  vanOf,
  watch,
} from "./state.js";
import { span } from "./times.js";

const MINUTE = 60000;
const HOUR = 60 * MINUTE;
const ZOOMS = {
  "1 h": { hours: 1, tick: 15 },
  "3 h": { hours: 3, tick: 30 },
  day: { title: t("Day"), hours: Infinity, tick: 60 },
};
const EVENING_BEFORE = 2 * HOUR; // of a night shift that lasts into the day shown
const LEAST_LANES = 3;
const NOW_AT = 0.15; // of the width, while following the clock

const scroller = byId("timeline-scroll");
const shown = new Map();
let zoom = "3 h";
let following = true;
let followedTo = 0;
let range = null;

const fraction = (time) => (time - range.from) / (range.until - range.from);
const percent = (share) => `${(100 * share).toFixed(3)}%`;
const between = (from, until) => ({ left: percent(fraction(from)), width: percent(fraction(until) - fraction(from)) });

function dayRange() {
  const times = routes()
    .flatMap((route) => [...route.shifts.flat(), ...route.stops.map((stop) => stop.at)])
    .map(Date.parse);
  if (!times.length) times.push(Date.parse(state.day.noon) - 5 * HOUR, Date.parse(state.day.noon) + 6 * HOUR);
  const quarter = 15 * MINUTE;
  const first = Math.max(Math.min(...times), Date.parse(state.day.midnight) - EVENING_BEFORE);
  return { from: (Math.floor(first / quarter) - 1) * quarter, until: Math.max(...times) + quarter };
}

/** Gives each bar the first free lane, and returns how many lanes that takes. */
function stack(bars) {
  const ends = [];
  for (const bar of bars.sort((a, b) => a.from - b.from || b.until - a.until)) {
    const free = ends.findIndex((end) => end <= bar.from);
    bar.lane = free < 0 ? ends.length : free;
    ends[bar.lane] = bar.until;
  }
  return Math.max(ends.length, LEAST_LANES);
}

function legBar({ ride, leg, from, until, lane }, lanes) {
  return el(
    `div.leg.${direction(leg)}`,
    {
      "data-key": `${ride.key} ${leg.leg}`,
      class: classes({
        done: !isOpen(leg),
        unsure: isAssumed(leg) || leg.state === "on_call",
        late: isOpen(leg) && isLate(leg),
        chosen: state.selected?.ride === ride.key,
      }),
      title: `${span(leg.pickup, leg.dropoff)} ${patientName(ride)}: ${legTitle(leg)}`,
      style: { ...between(from, until), top: percent(lane / lanes), height: `calc(${percent(1 / lanes)} - 1px)` },
      onclick: () => select({ ride: ride.key }),
    },
    el("span", {}, patientName(ride)),
  );
}

function track(route, bars) {
  const edges = [range.from, ...route.shifts.flat().map(Date.parse), range.until];
  const offShift = edges.flatMap((edge, i) => (i % 2 ? [] : [el("div.rest", { style: between(edge, edges[i + 1]) })]));
  const breaks = route.breaks.map(([from, until]) =>
    el(
      "div.rest",
      { style: between(Date.parse(from), Date.parse(until)), title: `${t("Break")} ${span(from, until)}` },
      t("Break"),
    ),
  );
  const lanes = stack(bars);
  return el(
    "div.track",
    { "data-key": route.vehicle, class: classes({ chosen: state.selected?.van === route.vehicle }) },
    offShift,
    breaks,
    el(
      "div.lanes",
      {},
      bars.map((bar) => legBar(bar, lanes)),
    ),
  );
}

/** Drawing a thousand bars takes a noticeable moment, so a row is only drawn again when what it shows has changed. */
function keptTrack(route, bars) {
  const { van, ride: chosen } = state.selected ?? {};
  const shows = [
    range.from,
    range.until,
    route,
    van === route.vehicle,
    ...bars.flatMap(({ ride }) => [ride, ride.key === chosen]),
  ];
  const before = shown.get(route.vehicle) ?? [];
  const row = [...byId("bars").children].find((child) => child.dataset.key === route.vehicle);
  shown.set(route.vehicle, shows);
  return row && shows.length === before.length && shows.every((part, i) => part === before[i])
    ? row
    : track(route, bars);
}

function axis() {
  const format = new Intl.DateTimeFormat("en-GB", { timeZone: state.region.timezone, timeStyle: "short" });
  const newDay = new Intl.DateTimeFormat(locale, { timeZone: state.region.timezone, weekday: "short" });
  const ticks = [];
  for (let time = range.from + 15 * MINUTE; time < range.until; time += 15 * MINUTE) {
    const label = format.format(time);
    if (label.slice(3) % ZOOMS[zoom].tick === 0)
      ticks.push(
        el("div.tick", { style: { left: percent(fraction(time)) } }, label === "00:00" ? newDay.format(time) : label),
      );
  }
  return el("div.axis", {}, ticks);
}

function drawBars() {
  range = dayRange();
  const bars = new Map(routes().map((route) => [route.vehicle, []]));
  for (const ride of state.day.rides.values()) {
    for (const leg of ride.legs.filter(({ pickup, dropoff }) => pickup && dropoff)) {
      bars.get(leg.vehicle)?.push({ ride, leg, from: Date.parse(leg.pickup), until: Date.parse(leg.dropoff) });
    }
  }
  byId("tracks").style.setProperty("--screens", Math.max(1, (range.until - range.from) / HOUR / ZOOMS[zoom].hours));
  scroller.style.setProperty("--vans", state.day.routes.size || 1);
  patch(
    byId("bars"),
    axis(),
    routes().map((route) => keptTrack(route, bars.get(route.vehicle))),
  );
  patch(
    byId("zooms"),
    Object.keys(ZOOMS).map((name) =>
      el("button", { "aria-pressed": String(name === zoom), onclick: () => setZoom(name) }, ZOOMS[name].title ?? name),
    ),
  );
}

function vanButton({ vehicle, out_of_service: out }) {
  const van = vanOf(vehicle);
  const open = (event) => {
    select({ van: vehicle });
    if (event.detail === 0) byId("details").focus();
  };
  return el(
    "button",
    { "data-key": vehicle, "aria-current": state.selected?.van === vehicle && "true", onclick: open },
    el("b", { title: vanName(vehicle) }, vanName(vehicle)),
    " ",
    out ? vanTag({ state: "out_of_service" }) : van && isToday() && vanTag(van),
  );
}

function drawNow() {
  patch(byId("vans"), el("div.axis"), routes().map(vanButton));
  const now = fraction(Date.parse(state.status.now));
  byId("now").hidden = now < 0 || now > 1;
  byId("now").style.left = percent(now);
  byId("follow").disabled = following;
  if (following) scrollTo(now > 1 ? 0 : now);
}

function scrollTo(share) {
  scroller.scrollLeft = share * byId("tracks").offsetWidth - NOW_AT * (scroller.clientWidth - byId("vans").offsetWidth);
  followedTo = scroller.scrollLeft;
}

function setZoom(name) {
  const view = scroller.clientWidth - byId("vans").offsetWidth;
  const anchor = (scroller.scrollLeft + NOW_AT * view) / byId("tracks").offsetWidth;
  zoom = name;
  drawBars();
  scrollTo(anchor);
  drawNow();
}

scroller.onscroll = () => {
  if (Math.abs(scroller.scrollLeft - followedTo) > 2) following = byId("follow").disabled = false;
};
byId("follow").onclick = () => {
  following = true;
  drawNow();
};
watch(["day", "selected"], drawBars);
watch(["status", "selected", "screen"], drawNow);
