// What the booking form is used for beside a new booking: a ride, a standing order or a patient that is being edited.
// They share the form because it knows every kind of trip, and has the map beside it for pins.

import { get } from "../../api.js";
import { localDate, t } from "../../language.js";
import { openScreen } from "../navigation.js";
import { change, isPast, rideKey, showDate, state, waits } from "../state.js";
import { send } from "../steps.js";

const PLACES = ["", "to_", "return_"].map((prefix) => ["lat", "lon", "address"].map((name) => prefix + name));
const FIRST_TIMES = ["appointment", "earliest", "latest", "pickup_time"];
const PERSONAL = [
  ...["name", "phone", "texts", ...PLACES[0], "wheelchair", "companions", "needs"],
  ...["boarding_minutes", "note", "payer"],
];
const OF_A_PATIENT = [...PERSONAL, "practice", "stay_minutes"];

const only = (names, fields) => Object.fromEntries(Object.entries(fields).filter(([name]) => names.includes(name)));

/** What was changed in the form, so that all else stays exactly as it is. A place and a range go as a whole. */
function changes(before, after) {
  const names = Object.keys({ ...before, ...after });
  const changed = names.filter((name) => JSON.stringify(before[name]) !== JSON.stringify(after[name]));
  const groups = [...PLACES, FIRST_TIMES].filter((group) => group.some((name) => changed.includes(name)));
  const whole = groups.flat().filter((name) => name in after);
  return Object.fromEntries([...changed, ...whole].map((name) => [name, after[name] ?? null]));
}

/** The register would fill what was left empty on purpose. */
export function withBlanks(request) {
  if (!request.patient) return request;
  const names = [...PERSONAL, "stay_minutes"].filter((name) => !PLACES[0].includes(name));
  return { ...Object.fromEntries(names.map((name) => [name, null])), ...request };
}

function withBareTimes(fields) {
  const bare = ([name, value]) => {
    if (name === "legs") return [name, value?.map(withBareTimes) ?? null];
    return [name, [...FIRST_TIMES, "return_time"].includes(name) && value ? value.split("T").at(-1) : value];
  };
  return Object.fromEntries(Object.entries(fields).map(bare));
}

/** Kept while a task is open, so that saving again after a lost answer cannot make a second record. */
export function randomId(prefix) {
  const letters = "23456789abcdefghjkmnpqrstuvwxyz";
  const bytes = [...crypto.getRandomValues(new Uint8Array(8))];
  return `${prefix}-${bytes.map((byte) => letters[byte % letters.length]).join("")}`;
}

/**
 * A task has a `kind`, a `title` and the `fields` to begin with. `save(typed, before)` resolves to the daemon's answer,
 * and `done(answer)` follows if that was a yes. Without `save`, the form books as usual. `leave` follows "Discard".
 */
function begin(task) {
  openScreen("day");
  if (isPast()) showDate(state.status.date);
  change({ tab: "booking", task });
}

async function fetched(ride) {
  try {
    return await get(`bookings/${encodeURIComponent(ride.id)}?date=${ride.date}`);
  } catch (error) {
    change({ tab: "details", answer: { status: "invalid", message: error.message } });
    return null;
  }
}

const withTime = ({ fields, legs }) =>
  fields.trip === "from"
    ? { ...fields, pickup_time: fields.pickup_time ?? legs[0].pickup_from ?? legs[0].time }
    : fields;

export async function editRide(shown) {
  const ride = await fetched(shown);
  if (!ride) return;
  const { id, date, version } = ride;
  begin({
    kind: "ride",
    title: ride.order ? t("Editing only the ride of {date}", { date: localDate(date) }) : t("Editing a ride"),
    fields: withTime(ride),
    save: (typed, before) => {
      const changed = changes(before, typed);
      if (!Object.keys(changed).length) return { status: "ok" };
      return send("changes", { ...changed, id, date, version, type: "edit" });
    },
    done: (answer) => {
      const day = (answer.appointment ?? answer.legs?.[0].pickup_until ?? date).slice(0, 10);
      const said = { ...answer, done: t("Saved"), tell: Boolean(answer.legs) };
      change({
        ...(day !== date && { date: day }),
        selected: { ride: rideKey(day, id) },
        tab: "details",
        answer: said,
      });
    },
    leave: () => change({ tab: "details" }),
  });
}

/** The new ride has an id of its own, so that the refusal or the no-show stays on record. */
export async function rebook(shown) {
  const ride = await fetched(shown);
  if (!ride) return;
  const { id, date, order, status, legs } = ride;
  const giveUpTheOld = async () => {
    if (status === "accepted" && legs.some(waits)) return send("cancellations", { id, date });
    if (status !== "rejected" || !order) return null;
    const known = (await get("orders")).find((other) => other.id === order);
    const pauses = [...(known.fields.except_dates ?? []), date];
    return send("orders", { id: order, version: known.version, except_dates: pauses });
  };
  begin({ kind: "booking", title: t("Rebooking"), fields: withTime(ride), booked: giveUpTheOld });
}

export const bookFor = (patient) => begin({ kind: "booking", fields: { ...patient.fields, patient: patient.id } });

/** `order` is one that exists; otherwise a new one begins with `fields`. */
export function editOrder(order, fields = {}) {
  const id = order?.id ?? randomId("s");
  begin({
    kind: "order",
    title: order ? t("Editing a standing order") : t("New standing order"),
    fields: order?.fields ?? fields,
    save: (typed, before) =>
      send("orders", {
        ...withBareTimes(order ? changes(before, typed) : withBlanks(typed)),
        id,
        version: order?.version,
      }),
    done: ({ warnings }) => {
      change({ lastSaved: { id, warnings } });
      openScreen("orders", id);
    },
    leave: () => openScreen("orders", order?.id),
  });
}

/** As `editOrder`. A new patient who is entered from a `ride` is linked to it. */
export function editPatient(patient, fields = {}, ride = null) {
  const id = patient?.id ?? randomId("p");
  begin({
    kind: "patient",
    title: patient ? t("Editing a patient") : t("New patient"),
    fields: only(OF_A_PATIENT, patient?.fields ?? fields),
    save: (typed, before) =>
      send("patients", { ...only(OF_A_PATIENT, changes(patient ? before : {}, typed)), id, version: patient?.version }),
    done: async (answer) => {
      if (ride?.status === "accepted")
        await send("changes", { id: ride.id, date: ride.date, type: "edit", patient: id });
      change({ lastSaved: { id, unchangedRides: answer.unchanged_rides } });
      openScreen("patients", id);
    },
    leave: () => (ride ? change({ tab: "details" }) : openScreen("patients", patient?.id)),
  });
}

export async function showPatientOf(shown) {
  const ride = await fetched(shown);
  if (ride?.fields.patient) return openScreen("patients", ride.fields.patient);
  if (!ride) return;
  const { name, lat, lon } = ride.fields;
  const known = (await get("patients")).find(
    ({ fields }) => fields.name === name && fields.lat === lat && fields.lon === lon,
  );
  if (known) openScreen("patients", known.id);
  else editPatient(null, ride.fields, ride);
}
