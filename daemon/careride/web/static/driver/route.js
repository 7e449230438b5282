// The stops still to do, and whether someone other than the driver has changed them.

import { memory, remember } from "./memory.js";

/** A busy day's far end changes all the time. Only a change among this many stops is worth a glance. */
export const NEAR = 10;

const STOPS_ENDED_BY = { picked_up: ["pickup"], dropped_off: ["pickup", "dropoff"], no_show: ["pickup", "dropoff"] };

export const keyOf = ({ kind, date, request, leg }) => `${kind} ${date} ${request} ${leg}`;

function untapped(stops = []) {
  const events = [...memory.sent, ...memory.taps.map(({ event }) => event)];
  const tapped = new Set(
    events.flatMap((event) => (STOPS_ENDED_BY[event.type] ?? []).map((kind) => keyOf({ ...event, kind }))),
  );
  return stops.filter((stop) => !tapped.has(keyOf(stop)));
}

/** What the daemon last said, less what the driver has tapped since. */
export const stopsAhead = () => untapped(memory.sheet?.stops);

/** The stops that the clock has ticked off, and that nobody has confirmed. */
export const stopsAssumed = () => untapped(memory.sheet?.assumed);

/** Takes a fresh sheet. Stops that were served or merely retimed are no change. */
export function hear(sheet) {
  const riders = () =>
    stopsAhead()
      .filter((stop) => stop.request)
      .map(keyOf);
  const done = new Set(sheet.done.map(keyOf));
  const sameDay = memory.sheet?.date === sheet.date;
  const before = riders().filter((key) => !done.has(key));
  remember({ sheet, heardAt: Date.now(), sent: [], ...(sameDay ? {} : { changedAt: null, added: [] }) });
  const after = riders();
  if (!sameDay || before.slice(0, NEAR).join() === after.slice(0, NEAR).join()) return;
  remember({ changedAt: sheet.now, added: [...memory.added, ...after.filter((key) => !before.includes(key))] });
  if (navigator.userActivation?.hasBeenActive) navigator.vibrate?.([200, 100, 200]);
}
