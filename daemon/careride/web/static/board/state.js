// What the board knows and shows. Every part draws from here, and changes it only through `change`.

export const state = {
  region: null, // practices, time zone and tiles; read once
  status: null, // clock, vans and alerts; read every second
  day: null, // rides and routes of the day shown; read when they change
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

export const vanOf = (id) => state.status.vehicles.find((van) => van.id === id);

export const practiceOf = (ride) => state.region.practices.find(({ id }) => id === ride.practice) ?? { name: ride.practice };

export const patientName = (ride) => ride.name || ride.id;

export const isOpen = (leg) => ["planned", "aboard", "unassigned"].includes(leg.state);

/** Less than a minute is not worth a dispatcher's attention. */
export const isLate = ({ late_seconds }) => late_seconds >= 60;
