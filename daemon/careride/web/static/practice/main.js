// A practice's page: who arrives when, and the buttons that say when a patient can be fetched.

import { get, post, Refusal, repeat, setUpSignIn, showSignIn } from "../api.js";
import { byId, el, patch } from "../dom.js";
import { said, t, tc } from "../language.js";
import { clock, clockOn, clockUp } from "../words.js";

const path = `pages${location.pathname}`;
const DELAYS = [15, 30, 60];
const NOTE_MS = 60000;

let sheet;
let note = {}; // the answer to the last button, shown beside its patient

const at = (instant) => clockOn(sheet.now, instant);
const keyOf = ({ date, id, departure }) => `${date} ${id} ${departure?.leg}`;

function arrivalWords({ state, assumed, at: when }) {
  if (state === "done") return assumed ? t("Should have arrived") : t("Arrived at {time}", { time: at(when) });
  if (state === "taxi") return t("Comes by taxi");
  if (state === "no_show") return t("Was not there to be picked up");
  if (state === "cancelled") return t("Does not come with us");
  if (state === "unassigned") return t("Has no van yet; our desk knows");
  return when ? t("Arrives at about {time}", { time: at(when) }) : t("No arrival time yet");
}

function departureWords({ state, assumed, at: when, pickup_from: from, pickup_until: until, put_back: putBack }) {
  if (["aboard", "done"].includes(state)) return assumed ? t("Should have been picked up") : t("Has been picked up");
  if (state === "taxi") return t("Leaves by taxi");
  if (state === "no_show") return t("Was not there to be picked up");
  if (state === "cancelled") return t("Does not leave with us");
  if (state === "on_call") return t("Is picked up when you say so");
  if (state === "unassigned") return t("Has no van yet; our desk knows");
  if (state === "held" || (!when && Date.parse(putBack) > Date.parse(until))) return t("No pickup time yet");
  const window = t("Pickup between {first} and {last}", { first: at(from), last: clockUp(until) });
  return [window, when && el("span.muted", {}, ` · ${t("van at about {time}", { time: at(when) })}`)];
}

async function tell(visit, word) {
  const { id, date, departure } = visit;
  note = { key: keyOf(visit), tone: "quote", words: t("One moment…"), until: Infinity };
  patch(byId("visits"), sheet.visits.map(item));
  const { status } = await post(path, { id, date, leg: departure.leg, ...word }).catch(() => ({}));
  const answers = {
    accepted: ["good", `✓ ${t("Thank you. We have noted it.")}`],
    rejected: ["warn", t("No van can come sooner. The pickup stays as it is.")],
  };
  const [tone, words] = answers[status] ?? ["bad", t("That did not work. Please ring us.")];
  note = { key: keyOf(visit), tone, words, until: Date.now() + NOTE_MS };
  patch(byId("visits"), sheet.visits.map(item));
  refreshNow();
}

/** A delay is sent as a time, so that a second click on a slow line does not add up. */
function buttons(visit) {
  const { pickup_from: from = sheet.now, put_back: putBack, said_ready: saidReady } = visit.departure;
  const expected = Math.max(Date.parse(putBack ?? from), Date.parse(sheet.now)) / 1000;
  const later = (minutes) => () => tell(visit, { type: "delayed", time: expected + 60 * minutes });
  return el(
    "div.choices",
    { "data-key": "buttons" },
    el("button.primary", { disabled: saidReady, onclick: () => tell(visit, { type: "ready" }) }, t("Patient is ready")),
    el("span.muted", {}, t("Running late by")),
    DELAYS.map((minutes) => el("button", { onclick: later(minutes) }, tc("practice", "{n} min", { n: minutes }))),
  );
}

function item(visit) {
  const { name, id, appointment, wheelchair, cancelled, arrival, departure } = visit;
  const about = [appointment && t("Appointment at {time}", { time: at(appointment) }), wheelchair && t("Wheelchair")];
  return el(
    "li",
    { "data-key": keyOf(visit) },
    el("div", {}, el("h2", {}, name || id), el("p.muted", {}, about.filter(Boolean).join(" · "))),
    el("p", {}, cancelled ? t("The ride is cancelled") : arrival && arrivalWords(arrival)),
    el("p", {}, !cancelled && departure && departureWords(departure)),
    departure?.may_report && buttons(visit),
    note.key === keyOf(visit) && Date.now() < note.until && el(`p.note.${note.tone}`, { role: "status" }, note.words),
  );
}

async function refresh() {
  try {
    sheet = await get(path);
  } catch (error) {
    const lockedOut = error instanceof Refusal && error.needsSignIn;
    if (lockedOut) patch(byId("visits"));
    showSignIn(lockedOut ? error : null);
    const words = error instanceof Refusal ? said(error.message) : t("No connection. The times may be out of date.");
    return patch(byId("problem"), el("p.note.bad", {}, words));
  }
  showSignIn(null);
  patch(byId("problem"));
  patch(byId("practice"), sheet.name);
  patch(byId("clock"), clock(sheet.now));
  patch(byId("desk"), sheet.desk_phone && t("Ring us: {phone}", { phone: sheet.desk_phone }));
  patch(byId("visits"), sheet.visits.length ? sheet.visits.map(item) : el("li", {}, t("We bring no patients today.")));
}

setUpSignIn({ title: t("Sign in to your practice"), label: t("Practice’s token"), page: location.pathname });
const refreshNow = repeat(refresh, 3000);
