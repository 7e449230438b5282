// The driver page: sends what was tapped, fetches the route, and says how things stand.

import { get, post, Refusal, repeat, setUpSignIn, showSignIn } from "../api.js";
import { ask } from "../ask.js";
import { byId, el, patch } from "../dom.js";
import { shownAs, t, tn } from "../language.js";
import { clock, sentence } from "../words.js";
import { forget, memory, remember, topic, vehicle, watching } from "./memory.js";
import { hear } from "./route.js";
import { drawSharing, resumeSharing } from "./sharing.js";
import { drawStops } from "./stops.js";
import { held, insist, questioned, release, sendTaps, takeBack, tap, undo } from "./taps.js";

let heard = false;
let trouble = null;
let refused = null;

async function sync() {
  try {
    await sendTaps((message) => (refused = message));
    await fetchSheet();
    await signOn();
    trouble = null;
  } catch (error) {
    trouble = error;
    heard = false;
  }
  const lockedOut = trouble instanceof Refusal && trouble.needsSignIn;
  if (lockedOut) remember({ sheet: null }); // a revoked phone keeps no addresses
  showSignIn(lockedOut ? trouble : null);
  draw();
}

/** While the version stays, only the time comes back, which spares the driver's mobile data. */
async function fetchSheet() {
  const known = heard && !memory.sent.length ? memory.sheet?.version : null;
  hear({ ...memory.sheet, ...(await get(`pages/driver/${encodeURIComponent(vehicle)}?version=${known ?? ""}`)) });
  heard = true;
}

/** Tells the daemon that taps will come today, so that it does not tick off stops by the clock. */
async function signOn() {
  const { date, stops } = memory.sheet;
  if (watching || memory.signedOn === date || !stops.length) return;
  await post(topic("events"), { type: "sign_on" });
  remember({ signedOn: date });
}

function notice(key, tone, text, onSeen) {
  return el(
    `div.notice.${tone}`,
    { "data-key": key },
    el("p", {}, text),
    onSeen && el("button", { onclick: onSeen }, t("OK")),
  );
}

function question(tapped) {
  const answer = (words, give) => el("button", { onclick: () => give(tapped) }, words);
  return el(
    "div.notice.question.warn",
    { "data-key": `question ${tapped.event.time}`, role: "group", "aria-label": tapped.label },
    el("p", {}, el("b", {}, t("“{tap}”?", { tap: tapped.label }), " "), sentence(tapped.question)),
    el("div.choices", {}, answer(t("Take it back"), takeBack), answer(t("It is true"), insist)),
  );
}

function troubleText() {
  const { sheet, taps } = memory;
  return [
    el("b", {}, trouble instanceof Refusal ? `${sentence(trouble.message)}. ` : `${t("No connection.")} `),
    sheet && `${t("This route is from {time}.", { time: clock(sheet.now) })} `,
    taps.length > 0 &&
      tn("{n} tap saved, to be sent when it is back.", "{n} taps saved, to be sent when it is back.", taps.length),
  ];
}

function seenRefusal() {
  refused = null;
  draw();
}

async function takeOut() {
  const question = {
    title: t("Your van can’t go on?"),
    text: t("Other vans take over your stops and fetch your riders."),
    yes: t("Out of service"),
    no: t("Keep driving"),
  };
  if (await ask(question)) tap(t("Out of service"), { type: "out_of_service" });
}

function draw() {
  const { sheet, changedAt } = memory;
  const out = sheet?.out_of_service;
  patch(byId("van"), sheet?.name || vehicle);
  patch(byId("clock"), sheet && !trouble && clock(sheet.now));
  patch(
    byId("link"),
    trouble
      ? el("span.tag.bad", {}, t("✕ Offline"))
      : sheet && el("span.tag.good", {}, watching ? t("● Watching") : t("● Online")),
  );
  patch(
    byId("notices"),
    trouble && notice("trouble", "bad", troubleText()),
    refused && notice("refused", "bad", refused, seenRefusal),
    questioned().slice(0, 1).map(question),
    out && notice("out", "bad", t("Your van is out of service.")),
    changedAt &&
      notice("changed", "warn", el("b", {}, t("Route changed at {time}", { time: clock(changedAt) })), () =>
        remember({ changedAt: null, added: [] }),
      ),
  );
  patch(
    byId("service"),
    sheet &&
      !watching &&
      (out
        ? el(
            "button.primary",
            { onclick: () => tap(t("Back in service"), { type: "in_service" }) },
            t("Back in service"),
          )
        : el("button.danger", { onclick: takeOut }, t("My van can’t go on"))),
  );
  patch(byId("undo"), held() && [el("p", {}, `✓ ${held().label}`), el("button", { onclick: undo }, t("Undo"))]);
  byId("sign-out").disabled = memory.taps.length > 0;
  drawStops();
  drawSharing();
}

shownAs.van = (id) => (id === vehicle && memory.sheet?.name) || id;
shownAs.id = (id) =>
  [...(memory.sheet?.stops ?? []), ...(memory.sheet?.assumed ?? [])].find((stop) => stop.request === id)?.name;
document.title = vehicle;
setUpSignIn({ title: t("Sign in to your van"), label: t("Driver's token"), page: watching ? "/" : location.pathname, onSignOut: forget });
addEventListener("remembered", draw);
draw();
const syncNow = repeat(sync, 2000);
addEventListener("online", syncNow);
document.onvisibilitychange = () => {
  // A hidden page's timers stand still, so a tap goes out before the driver switches to the satnav.
  if (document.hidden) release();
  else resumeSharing();
  syncNow();
};
resumeSharing();

/** Without signal just now, the page would otherwise never be kept for opening offline. */
function keepForOffline() {
  const registered = navigator.serviceWorker?.register("/driver-worker.js", { scope: "/driver/" });
  registered?.catch(() => setTimeout(keepForOffline, 30_000));
}
keepForOffline();
