// The list of legs, next pickup first. It is also the way to every ride by keyboard.

import { byId, el, patch } from "../dom.js";
import { t } from "../language.js";
import { clockOn, worded } from "../words.js";
import { closedTag, direction, legSummary, legTags, legTitle, movedTo } from "./labels.js";
import { matches } from "./search.js";
import { isLate, isOpen, isPast, isTaxiToCome, patientName, select, state, vanName, waits, watch } from "./state.js";

const PAGE = 60;
const FILTERS = {
  next: ({ leg }) => leg && (waits(leg) || isTaxiToCome(leg, leg.pickup_until)),
  aboard: ({ leg }) => leg?.state === "aboard",
  late: ({ leg }) => leg && isOpen(leg) && (isLate(leg) || ["unassigned", "held"].includes(leg.state)),
  refused: ({ ride }) => ride.status === "rejected",
  all: () => true,
};
const FILTER_NAMES = { next: t("Next"), aboard: t("Aboard"), late: t("Late"), refused: t("Refused"), all: t("All") };

let filter = "next";
let shown = PAGE;

/** A search looks at the whole day: a caller's ride may well be done or refused. */
function entries() {
  const query = byId("search").value.trim();
  const found = ({ ride, leg }) =>
    matches(query, ride.phone, [
      ride.id,
      ride.name,
      ride.address,
      legTitle(leg ?? ride.asked[0]),
      leg?.vehicle,
      vanName(leg?.vehicle),
    ]);
  return [...state.day.rides.values()]
    .flatMap((ride) => (ride.legs.length ? ride.legs.map((leg) => ({ ride, leg })) : [{ ride }]))
    .filter(query ? found : FILTERS[filter])
    .map((entry) => ({ ...entry, at: entry.leg?.pickup ?? entry.leg?.pickup_from ?? entry.ride.when }))
    .sort((a, b) => Date.parse(a.at) - Date.parse(b.at));
}

function row({ ride, leg, at }) {
  const instead = ride.status === "moved" ? movedTo(ride) : ride.reason && worded(ride.reason);
  const trip = instead || legSummary(leg ?? ride.asked[0]);
  const open = (event) => {
    select({ ride: ride.key });
    if (event.detail === 0) byId("details").focus(); // chosen by keyboard
  };
  return el(
    "tr",
    {
      "data-key": `${ride.key} ${leg?.leg}`,
      "aria-current": state.selected?.ride === ride.key && "true",
      onclick: open,
    },
    el("td", {}, leg ? clockOn(state.day.date, at) : "–"),
    el(
      "td",
      {},
      el("button.plain", { title: patientName(ride) }, patientName(ride)),
      ride.wheelchair && el("span", { title: t("Wheelchair") }, " ♿︎"),
    ),
    el("td", { title: trip }, leg && el(`i.leg.${direction(leg)}`), trip),
    el("td", { title: vanName(leg?.vehicle) }, vanName(leg?.vehicle)),
    el("td", {}, leg ? legTags(leg).at(-1) : closedTag(ride)),
  );
}

function draw() {
  const all = entries();
  const searching = byId("search").value.trim() !== "";
  patch(
    byId("filters"),
    Object.keys(FILTERS).map((name) =>
      el(
        "button",
        { "aria-pressed": String(name === filter && !searching), onclick: () => choose(name) },
        FILTER_NAMES[name],
      ),
    ),
  );
  byId("rides").classList.toggle(
    "two-dates",
    all.some(({ at }) => !at.startsWith(state.day.date)),
  );
  patch(byId("ride-rows"), all.slice(0, shown).map(row));
  patch(
    byId("ride-rest"),
    all.length === 0 && t("No rides here."),
    all.length > shown && el("button", { onclick: showMore }, t("Show the other {n}", { n: all.length - shown })),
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

let wasPast = false;
watch(["day"], () => {
  if (wasPast !== isPast()) choose(isPast() ? "all" : "next"); // a day that is over has no next ride
  wasPast = isPast();
});
watch(["day", "selected"], draw);

// Nothing but the clock says that a taxi has come.
const hasTaxi = (ride) => ride.legs.some((leg) => leg.state === "taxi");
watch(["status"], () => [...state.day.rides.values()].some(hasTaxi) && draw());
