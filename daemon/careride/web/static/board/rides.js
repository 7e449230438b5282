// The list of legs, next pickup first. It is also the way to every ride by keyboard.

import { byId, el, patch } from "../dom.js";
import { clock, sentence } from "../words.js";
import { closedTag, legTags } from "./labels.js";
import { isLate, isOpen, patientName, practiceOf, select, state, watch } from "./state.js";

const PAGE = 60;
const FILTERS = {
  Next: ({ leg }) => leg && isOpen(leg) && leg.state !== "aboard",
  Aboard: ({ leg }) => leg?.state === "aboard",
  Late: ({ leg }) => leg && isOpen(leg) && (isLate(leg) || leg.state === "unassigned"),
  Refused: ({ ride }) => ride.status === "rejected",
  All: () => true,
};

let filter = "Next";
let shown = PAGE;

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();

/** Whether every word of `query` occurs in one of `fields`, whatever the case and accents. */
export function matches(query, fields) {
  const text = folded(fields.filter(Boolean).join(" "));
  return folded(query)
    .split(/\s+/)
    .every((word) => text.includes(word));
}

/** A search looks at the whole day: a caller's ride may well be done or refused. */
function entries() {
  const query = byId("search").value.trim();
  const found = ({ ride, leg }) =>
    matches(query, [ride.id, ride.name, ride.phone, ride.address, practiceOf(ride).name, leg?.vehicle]);
  return [...state.day.rides.values()]
    .flatMap((ride) => (ride.legs.length ? ride.legs.map((leg) => ({ ride, leg })) : [{ ride }]))
    .filter(query ? found : FILTERS[filter])
    .map((entry) => ({ ...entry, at: entry.leg?.pickup ?? entry.leg?.pickup_from ?? entry.ride.appointment }))
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}

function row({ ride, leg, at }) {
  const practice = practiceOf(ride).name;
  const trip = leg ? `${leg.leg === "outbound" ? "to" : "from"} ${practice}` : sentence(ride.reason ?? practice);
  const open = (event) => {
    select({ ride: ride.id });
    if (event.detail === 0) byId("details").focus(); // chosen by keyboard
  };
  return el(
    "tr",
    { "data-key": `${ride.id} ${leg?.leg}`, "aria-current": state.selected?.ride === ride.id && "true", onclick: open },
    el("td", {}, leg ? clock(at) : "–"),
    el(
      "td",
      {},
      el("button.plain", {}, patientName(ride)),
      ride.wheelchair && el("span", { title: "Wheelchair" }, " ♿︎"),
    ),
    el("td", { title: trip }, leg && el(`i.leg.${leg.leg}`), trip),
    el("td", {}, leg?.vehicle),
    el("td", {}, leg ? legTags(leg).at(-1) : closedTag(ride)),
  );
}

function draw() {
  const all = entries();
  const searching = byId("search").value.trim() !== "";
  patch(
    byId("filters"),
    Object.keys(FILTERS).map((name) =>
      el("button", { "aria-pressed": String(name === filter && !searching), onclick: () => choose(name) }, name),
    ),
  );
  patch(byId("ride-rows"), all.slice(0, shown).map(row));
  patch(
    byId("ride-rest"),
    all.length === 0 && "No rides here.",
    all.length > shown && el("button", { onclick: showMore }, `Show the other ${all.length - shown}`),
  );
}

function showMore() {
  shown = Infinity;
  draw();
}

function fromTop() {
  shown = PAGE;
  byId("ride-scroll").scrollTop = 0;
  draw();
}

function choose(name) {
  filter = name;
  byId("search").value = "";
  fromTop();
}

byId("search").oninput = fromTop;
byId("rides").onkeydown = (event) => {
  const here = event.target.closest("tr");
  const next = { ArrowDown: here ? here.nextSibling : byId("ride-rows").firstChild, ArrowUp: here?.previousSibling }[
    event.key
  ];
  if (!next) return;
  event.preventDefault();
  next.querySelector("button").focus();
};
watch(["day", "selected"], draw);
