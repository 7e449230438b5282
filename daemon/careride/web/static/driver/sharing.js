// Sends the phone's position while the page is open. A fix that can't be sent is dropped: a newer one will come.

import { post } from "../api.js";
import { byId, el, patch } from "../dom.js";
import { said, t } from "../language.js";
import { memory, remember, serviceTime, topic, watching } from "./memory.js";

const EVERY_MS = 5000;

let watcher = null;
let wakeLock = null;
let lastSent = 0;
let remark = "";

function say(text) {
  remark = text;
  drawSharing();
}

async function onFix({ coords, timestamp }) {
  if (!memory.sheet || Math.abs(Date.now() - lastSent) < EVERY_MS) return;
  lastSent = Date.now();
  const fix = { lat: coords.latitude, lon: coords.longitude, accuracy: coords.accuracy, time: serviceTime(timestamp) };
  say(
    await post(topic("position"), fix).then(
      ({ message }) => said(message ?? ""),
      (error) => (error.status ? error.message : ""),
    ),
  );
}

function onError(error) {
  if (error.code !== error.PERMISSION_DENIED) return say(t("No GPS signal."));
  remember({ sharing: false });
  resumeSharing();
  say(
    isSecureContext
      ? t("Allow this page to use your location in the browser’s settings.")
      : t("Sharing needs an https:// address."),
  );
}

/** Starts or stops as remembered. Phones send no fixes from a dark screen, so it is kept awake meanwhile. */
export async function resumeSharing() {
  if (watcher !== null) navigator.geolocation.clearWatch(watcher);
  watcher = memory.sharing ? navigator.geolocation.watchPosition(onFix, onError, { enableHighAccuracy: true }) : null;
  wakeLock?.release();
  wakeLock = memory.sharing ? await navigator.wakeLock?.request("screen").catch(() => null) : null;
}

function toggle() {
  remark = "";
  remember({ sharing: !memory.sharing });
  resumeSharing();
}

export function drawSharing() {
  patch(
    byId("sharing"),
    !watching &&
      memory.sheet && [
        el(
          "button",
          { role: "switch", "aria-checked": String(memory.sharing), onclick: toggle },
          t("Share my position"),
          el("span.toggle", { "aria-hidden": "true" }, memory.sharing ? t("On") : t("Off")),
        ),
        el("p.muted", { role: "status" }, remark),
      ],
  );
}
