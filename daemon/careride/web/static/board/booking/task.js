// What the booking form is used for beside a new booking: a ride, a standing order or a patient that is being edited.
// They share the form because it knows every kind of trip, and has the map beside it for pins.

import { get } from "../../api.js";
import { ask } from "../../ask.js";
import { localDate, t } from "../../language.js";
import { openScreen } from "../navigation.js";
import { change, isPast, noteSaved, rideKey, showDate, state, waits } from "../state.js";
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
  if (changed.includes("trip") && after.pickup_time) whole.push("pickup_time"); // It may be another leg's now.
  // Another patient brings the register's values, so all that the form shows has to be sent.
  if (after.patient && changed.includes("patient")) whole.push(...Object.keys(only(PERSONAL, withBlanks(after))));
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
 * A task has a `kind`, a `title` and the `fields` to begin with. `save(typed, before)` resolves to the daemon's answer or
 * null, and `done(answer)` follows a yes. Without `save`, the form books as usual, and `booked(request, answer)` may
 * add a warning. `leave` follows "Discard", and `again` begins anew after someone else was quicker.
 */
function begin(task) {
  openScreen("day");
  if (isPast()) showDate(state.status.date);
  change({ tab: "booking", task });
}

/** The register's ids decide, and without those the names. */
const isSomeoneElse = (before, typed) =>
  before.patient && typed.patient ? before.patient !== typed.patient : Boolean(before.name) && before.name !== typed.name;

/** The record as it is now, from a list such as "orders". */
const current = async (list, id) => (await get(list)).find((record) => record.id === id);

async function fetched(ride) {
  try {
    return await get(`bookings/${encodeURIComponent(ride.id)}?date=${ride.date}`);
  } catch (error) {
    change({ tab: "details", answer: { status: "invalid", message: error.message } });
    return null;
  }
}

export async function editRide(shown) {
  const ride = await fetched(shown);
  if (!ride) return;
  const { id, date, version } = ride;
  begin({
    kind: "ride",
    title: ride.order ? t("Editing only the ride of {date}", { date: localDate(date) }) : t("Editing a ride"),
    fields: ride.fields,
    save: (typed, before) => {
      const changed = changes(before, typed);
      if (!Object.keys(changed).length) return { status: "ok" };
      return send("changes", { ...changed, id, date, version, type: "edit" });
    },
    done: (answer) => {
      const day = (answer.appointment ?? answer.legs?.find((leg) => leg.pickup_until)?.pickup_until ?? date).slice(0, 10);
      const said = { ...answer, done: t("Saved"), tell: Boolean(answer.legs) };
      change({
        ...(day !== date && { date: day }),
        selected: { ride: rideKey(day, id) },
        tab: "details",
        answer: said,
      });
    },
    leave: () => change({ tab: "details" }),
    again: () => editRide(shown),
  });
}

/** The new ride has an id of its own, so that the refusal or the no-show stays on record. */
export async function rebook(shown) {
  const ride = await fetched(shown);
  if (!ride) return;
  const { id, date, order, status, legs } = ride;
  const isLeft = (leg) => waits(leg) || (leg.state === "taxi" && Date.parse(leg.pickup_from) > Date.parse(state.status.now));
  const giveUpTheOld = async () => {
    const mayComeBack = status === "cancelled" && order; // when its pause is lifted
    if (mayComeBack || (status === "accepted" && legs.some(isLeft))) return send("cancellations", { id, date });
    if (status !== "rejected" || !order) return null;
    const known = await current("orders", order);
    const pauses = [...(known.fields.except_dates ?? []), date];
    return send("orders", { id: order, version: known.version, except_dates: pauses });
  };
  const name = ride.fields.name || id;
  const booked = async (request, answer) => {
    if (isSomeoneElse(ride.fields, request)) return { message: t("The ride of {name} stays as it was.", { name }) };
    const old = await giveUpTheOld().catch((error) => ({ message: error.message }));
    if (old?.message) return { message: t("The old ride is not cancelled: {cause}", { cause: old.message }) };
    if (old) answer.warnings = answer.warnings?.filter(({ message }) => !message.includes(` as ${id} `));
    if (status === "accepted" && old) answer.remark = t("What was left of the old ride is cancelled.");
    return null;
  };
  begin({ kind: "booking", title: t("Rebooking {name}", { name }), fields: ride.as_booked ?? ride.fields, booked });
}

export const bookFor = (patient) => begin({ kind: "booking", fields: { ...patient.fields, patient: patient.id } });

const mayHandOver = (before, typed) =>
  ask({
    title: t("Give this standing order to {name}?", { name: typed.name }),
    text: t("{name} loses all its coming rides, and is not told.", { name: before.name }),
    yes: t("Hand it over"),
    no: t("Keep it"),
  });

/** `order` is one that exists; otherwise a new one begins with `fields`. */
export function editOrder(order, fields = {}) {
  const id = order?.id ?? randomId("s");
  begin({
    kind: "order",
    title: order ? t("Editing a standing order") : t("New standing order"),
    fields: order?.fields ?? fields,
    save: async (typed, before) => {
      if (order && typed.patient && isSomeoneElse(before, typed) && !(await mayHandOver(before, typed))) return null;
      const terms = withBareTimes(order ? changes(before, typed) : withBlanks(typed));
      return send("orders", { ...terms, id, version: order?.version });
    },
    again: async () => editOrder(await current("orders", id)),
    done: (answer) => {
      noteSaved(id, answer);
      openScreen("orders", id);
    },
    leave: () => openScreen("orders", order?.id),
  });
}

/** Gives a ride its new patient, and what was `changed` in the form. Resolves to what to say of it. */
async function link({ id, date }, patient, changed) {
  const edit = (fields) => send("changes", { ...fields, id, date, type: "edit", patient });
  const answer = await edit(changed);
  if (answer.status === "accepted") return { warnings: answer.warnings, left: [] };
  await edit(only(["name", "phone", "texts", "note", "payer"], changed));
  return { left: [{ id, date, message: answer.message }] };
}

/** As `editOrder`. A new patient who is entered from a `ride` is linked to it. */
export function editPatient(patient, fields = {}, ride = null) {
  const id = patient?.id ?? randomId("p");
  let changed = {};
  begin({
    kind: "patient",
    title: patient ? t("Editing a patient") : t("New patient"),
    fields: only(OF_A_PATIENT, patient?.fields ?? fields),
    save: (typed, before) => {
      changed = changes(before, typed);
      const record = only(OF_A_PATIENT, patient ? changed : changes({}, typed));
      return send("patients", { ...record, id, version: patient?.version });
    },
    done: async (answer) => {
      if (ride?.status === "accepted") {
        const { warnings, left } = await link(ride, id, only(PERSONAL, changed));
        const others = answer.unchanged_rides.filter((other) => other.id !== ride.id || other.date !== ride.date);
        noteSaved(id, { warnings, unchanged_rides: [...left, ...others] });
      } else noteSaved(id, answer);
      openScreen("patients", id);
    },
    again: async () => editPatient(await current("patients", id)),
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
  else editPatient(null, ride.as_booked ?? ride.fields, ride);
}
