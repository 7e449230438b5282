// What the board knows and shows. Every part draws from here, and changes it only through `change`.

export const state = {
  region: null, // practices, time zone and tiles; read once
  status: null, // clock, vans and alerts; read every second
  day: null, // rides by id and routes by van, of the day shown
  date: null, // the day chosen, or null to follow today
  selected: null, // {ride} or {van}
  tab: "booking",
  home: null, // where the ride being booked starts
  answer: null, // what the daemon said to the last step taken in the details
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

export const rideOf = (id) => state.day.rides.get(id);

export const routes = () => [...state.day.routes.values()];

export const stopsOf = (vehicle) => state.day.routes.get(vehicle)?.stops ?? [];

export const vanOf = (id) => state.status.vehicles.find((van) => van.id === id);

export const practiceOf = (ride) =>
  state.region.practices.find(({ id }) => id === ride.practice) ?? { name: ride.practice };

export const patientName = (ride) => ride.name || ride.id;

export const isOpen = (leg) => ["planned", "aboard", "unassigned"].includes(leg.state);

/** Less than a minute is not worth a dispatcher's attention. */
export const isLate = ({ late_seconds }) => late_seconds >= 60;

/** How far behind a van is over its next stops. A late leg in the evening does not make it late now. */
export function delayOf(van) {
  const legs = stopsOf(van.id)
    .slice(0, 6)
    .map((stop) => rideOf(stop.request)?.legs.find(({ leg }) => leg === stop.leg));
  return { late_seconds: Math.max(0, ...legs.map((leg) => leg?.late_seconds ?? 0)) };
}
