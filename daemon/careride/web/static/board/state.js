// What the board knows and shows. Every part draws from here, and changes it only through `change`.

export const state = {
  region: null, // practices, vans' names, equipment, time zone and tiles; read again when `setup` changes
  status: null, // clock, vans and alerts; read every second
  day: null, // rides by key and routes by van, of the day shown
  screen: null, // the id of the screen that is open
  date: null, // the day chosen, or null to follow today
  selected: null, // {ride: its key} or {van: its id}
  tab: "booking",
  task: null, // what the booking form is editing: see booking/task.js
  lastSaved: null, // what the daemon said of the patient or standing order that was saved last
  setup: null, // changes whenever the vans or the practices do
  draft: [], // the places in the booking form
  lookAt: null, // the one of them that the map is to show closely
  answer: null, // what the daemon said to the last step taken in the details
  unreached: [], // the patients whom a text did not reach
  texts: null, // those of the selected ride
};

const listeners = [];

/** Calls `draw` whenever one of the named parts of the state changes, once there is a day to show. */
export function watch(parts, draw) {
  listeners.push({ parts, draw });
}

export function change(news) {
  Object.assign(state, news);
  if (!state.day) return;
  for (const { parts, draw } of listeners) if (parts.some((part) => part in news)) draw();
}

export const select = (selected) => change({ selected, tab: selected ? "details" : "booking", answer: null });

export const isToday = () => state.day.date === state.status.date;

export const isPast = () => state.day.date < state.status.date;

export const showDate = (date) => change({ date: date === state.status.date ? null : date });

/** A day also shows rides of the evening before, and a standing order has the same id on both dates. */
export const rideKey = (date, id) => `${date} ${id}`;

export const rideOf = (key) => state.day.rides.get(key);

/** The ride and the leg that a stop or an alert is about. */
export const rideAt = ({ date, request }) => rideOf(rideKey(date, request));

export const legAt = (stop) => rideAt(stop)?.legs.find(({ leg }) => leg === stop.leg);

export const routes = () => [...state.day.routes.values()];

/** A van that has left the config keeps its route for what it has driven. */
export const vansInService = () =>
  routes()
    .filter((route) => !route.out_of_service && state.region.vans.includes(route.vehicle))
    .map((route) => route.vehicle);

export const stopsOf = (vehicle) => state.day.routes.get(vehicle)?.stops ?? [];

export const vanOf = (id) => state.status.vehicles.find((van) => van.id === id);

export const vanName = (id) => state.region.van_names.find(([known]) => known === id)?.[1] ?? id;

export const patientName = (ride) => ride.name || ride.id;

export const waits = (leg) => ["planned", "unassigned", "on_call", "held"].includes(leg.state);

/** Nobody reports a taxi's leg, so the clock decides: by the start of its window, or by the `edge` given. */
export const isTaxiToCome = (leg, edge = leg.pickup_from) =>
  leg.state === "taxi" && Date.parse(state.status.now) < Date.parse(edge);

export const isOpen = (leg) => waits(leg) || leg.state === "aboard";

/** Whether the leg's state rests on nothing but the clock. */
export const isAssumed = (leg) =>
  ({ aboard: leg.pickup_evidence, done: leg.dropoff_evidence })[leg.state] === "assumed";

export const hasAssumedRider = (van) =>
  stopsOf(van.id)
    .map(legAt)
    .some((leg) => leg?.state === "aboard" && isAssumed(leg));

/** Less than a minute is not worth a dispatcher's attention. */
export const isLate = ({ late_seconds }) => late_seconds >= 60;

/** How far behind a van is over its next stops. A late leg in the evening does not make it late now. */
export function delayOf(van) {
  const legs = stopsOf(van.id).slice(0, 6).map(legAt);
  return { late_seconds: Math.max(0, ...legs.map((leg) => leg?.late_seconds ?? 0)) };
}

/** Keeps what the daemon said of a patient or a standing order, for its page to show. */
export const noteSaved = (id, { warnings = [], unchanged_rides: unchangedRides = [] }) =>
  change({ lastSaved: { id, warnings, unchangedRides } });
