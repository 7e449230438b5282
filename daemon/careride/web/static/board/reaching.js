// Reaching people: a ride's private link and its texts, the patients whom no text reached, and a driver's QR code.

import { get, post, repeat } from "../api.js";
import { ask } from "../ask.js";
import { byId, el } from "../dom.js";
import { localDate, said, t, tc } from "../language.js";
import { change, isPast, rideKey, rideOf, select, state, vanName, watch } from "./state.js";
import { action } from "./steps.js";
import { at } from "./times.js";

const KINDS = {
  reminder: tc("text", "Reminder"),
  changed: tc("text", "Change"),
  cancelled: tc("text", "Cancellation"),
  late: tc("text", "Van is late"),
  near: tc("text", "Van is near"),
};
const STATES = {
  waiting: tc("text", "waiting to be sent"),
  sent: tc("text", "taken by the gateway"),
  published: tc("text", "published on MQTT"),
  no_number: tc("text", "not sent: no mobile number or no consent"),
  stale: tc("text", "not sent in time"),
  unsure: tc("text", "the gateway did not confirm it"),
  phoned: tc("text", "told by phone"),
};

function outcome({ kind, state: how, attempts }) {
  const failing = how === "waiting" && attempts > 0;
  return `${KINDS[kind]}: ${failing ? tc("text", "the gateway has not taken it yet") : STATES[how]}`;
}

async function fetchTexts() {
  if (!state.region?.texts) return;
  const ride = rideOf(state.selected?.ride);
  try {
    const { unreached } = await get("texts/unreached");
    const texts = ride?.legs.length && (await post("pages/texts", { id: ride.id, date: ride.date }));
    change({ unreached, texts: texts && { ride: ride.key, ...texts } });
  } catch {
    // The header says that the service does not answer, and the next round asks again.
  }
}

const refresh = repeat(fetchTexts, 3000);
watch(["region", "selected"], refresh);
watch(["region"], () => (byId("agrees-to-texts").hidden = !state.region.texts));

/** For the list of alerts. */
export function unreachedItems() {
  return state.unreached.map((entry) => {
    const open = () => {
      select({ ride: rideKey(entry.date, entry.request) });
      change({ date: entry.date > state.status.date ? entry.date : null });
    };
    const phoned = () => post("texts/phoned", { text: entry.text }).then(refresh, refresh);
    const words = [entry.phone, localDate(entry.date), outcome(entry)].filter(Boolean).join(" · ");
    return el(
      "li",
      { "data-key": `text ${entry.text}` },
      el(
        "div.choices",
        {},
        el("b", {}, `▲ ${t("Not reached")}`),
        el("button.plain.who", { title: entry.name, onclick: open }, entry.name || entry.request),
        el("button.mend", { onclick: phoned }, t("Told by phone")),
      ),
      el("p", { title: words }, words),
    );
  });
}

/** A dialog that shows what `load` resolves to, or else why that failed. */
async function show(title, load) {
  const content = await load().catch((error) => el("p.note.bad", {}, said(error.message)));
  const form = el("form", { method: "dialog" }, el("h2", {}, title), content, el("button", {}, t("Close")));
  const dialog = el("dialog", { "aria-label": title }, form);
  dialog.onclose = () => dialog.remove();
  document.body.append(dialog);
  dialog.showModal();
}

/** Without HTTPS there is no clipboard, so the link is selected for the keyboard to copy. */
function linkToCopy(url) {
  const field = el("input", { readonly: true, value: url, "aria-label": t("Link") });
  const copy = async ({ target }) => {
    field.select();
    if (!navigator.clipboard) return;
    await navigator.clipboard.writeText(url);
    target.textContent = `✓ ${t("Copied")}`;
  };
  return [field, action(t("Copy the link"), copy)];
}

function showLink(ride, renew = false) {
  const replace = ({ target }) => {
    target.closest("dialog").close();
    showLink(ride, true);
  };
  return show(t("Patient’s link"), async () => {
    const { url } = await post("links", { id: ride.id, date: ride.date, renew });
    return [
      el("p", {}, t("Whoever has this link can see the pickup times, call the van and cancel.")),
      linkToCopy(url),
      action(t("End this link and make a new one"), replace, "danger"),
    ];
  });
}

export function reachingCard(ride) {
  const { links, texts: texting } = state.region;
  if (!ride.legs.length || !(links || texting)) return null;
  const known = state.texts?.ride === ride.key && state.texts;
  if (!known && (isPast() || !links)) return null;
  const line = (text) =>
    el("li", {}, el("time.muted", {}, at(text.at)), " ", outcome(text));
  return el(
    "section.card",
    { "data-key": "reaching", "aria-label": t("Link and texts") },
    known && el("p.muted", {}, known.agreed ? t("Has agreed to texts.") : t("Has not agreed to texts.")),
    known && el("ul", {}, known.texts.filter((text) => text.state !== "replaced").map(line)),
    links && el("div.choices", { "data-key": "link" }, action(`${t("Patient’s link")}…`, () => showLink(ride))),
  );
}

export async function signInPhone(vehicle) {
  const title = t("Sign in a phone for {van}", { van: vanName(vehicle) });
  const text = t("A phone that signed in with this van’s last QR code will be signed out.");
  if (!(await ask({ title, text, yes: t("Show a new code"), no: t("Not now") }))) return;
  await show(title, async () => {
    const { url, image } = await post("pages/phone-sign-in", { vehicle });
    return [
      el("p", {}, t("Scan it with the phone’s camera. Whoever has it sees this van’s patients.")),
      el("img", { src: image, alt: t("QR code"), style: { margin: "auto", maxWidth: "100%" } }),
      linkToCopy(url),
    ];
  });
}
