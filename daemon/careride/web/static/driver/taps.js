// The driver's taps. Each is kept on the phone with its time, and sent in order until the daemon has answered it.

import { post, Refusal } from "../api.js";
import { t } from "../language.js";
import { memory, remember, serviceTime, topic } from "./memory.js";

export const UNDO_MS = 5000;

/** A tap counts for the moment it is made, unless `event` has a time of its own. */
export function tap(label, event) {
  const now = Date.now();
  release();
  remember({ taps: [...memory.taps, { label, event: { time: serviceTime(now), ...event }, heldFrom: now }] });
}

/** The last tap, while it can still be taken back. */
export const held = () => memory.taps.find(({ heldFrom }) => Math.abs(Date.now() - heldFrom) < UNDO_MS);

export const undo = () => remember({ taps: memory.taps.filter((waiting) => waiting !== held()) });

export const release = () => remember({ taps: memory.taps.map((waiting) => ({ ...waiting, heldFrom: 0 })) });

const isSame = (a, b) => JSON.stringify(a.event) === JSON.stringify(b.event);
const without = (tapped) => memory.taps.filter((waiting) => !isSame(waiting, tapped));
const replaced = (tapped, news) =>
  memory.taps.map((waiting) => (isSame(waiting, tapped) ? { ...waiting, ...news } : waiting));

/** The taps that the daemon doubts. Each stays on the phone until the driver takes it back or insists. */
export const questioned = () => memory.taps.filter(({ question }) => question);

export const takeBack = (tapped) => remember({ taps: without(tapped) });

export const insist = (tapped) =>
  remember({ taps: replaced(tapped, { question: null, event: { ...tapped.event, confirm: true } }) });

/** A question holds up the later taps about the same patient, and no others. */
function nextToSend() {
  const isFree = (waiting, index) =>
    !memory.taps.slice(0, index + 1).some(({ question, event }) => question && event.request === waiting.event.request);
  const next = memory.taps.find(isFree);
  return next === held() ? null : next;
}

/** Throws while the daemon can't be reached. A tap that it refuses for good goes to `onRefused`, and blocks no other. */
export async function sendTaps(onRefused) {
  for (let next = nextToSend(); next; next = nextToSend()) {
    try {
      await post(topic("events"), next.event);
      remember({ taps: without(next), sent: [...memory.sent, next.event] });
    } catch (error) {
      if (!(error instanceof Refusal) || error.passing) throw error;
      if (error.questioned && !next.event.confirm) {
        remember({ taps: replaced(next, { question: error.message }) });
      } else {
        remember({ taps: without(next) });
        onRefused(t("“{tap}” was not taken: {cause}", { tap: next.label, cause: error.message }));
      }
    }
  }
}
