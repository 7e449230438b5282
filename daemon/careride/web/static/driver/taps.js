// The driver's taps. Each is kept on the phone with its time, and sent in order until the daemon has answered it.

import { post, Refusal } from "../api.js";
import { memory, remember, serviceTime, topic } from "./memory.js";

export const UNDO_MS = 5000;

export function tap(label, event) {
  const now = Date.now();
  release();
  remember({ taps: [...memory.taps, { label, event: { ...event, time: serviceTime(now) }, heldFrom: now }] });
}

/** The last tap, while it can still be taken back. */
export const held = () => memory.taps.find(({ heldFrom }) => Math.abs(Date.now() - heldFrom) < UNDO_MS);

export const undo = () => remember({ taps: memory.taps.filter((waiting) => waiting !== held()) });

export const release = () => remember({ taps: memory.taps.map((waiting) => ({ ...waiting, heldFrom: 0 })) });

const without = (event) => memory.taps.filter((waiting) => JSON.stringify(waiting.event) !== JSON.stringify(event));

/** Throws while the daemon can't be reached. A tap that it refuses for good goes to `onRefused`, and blocks no other. */
export async function sendTaps(onRefused) {
  while (memory.taps.length && memory.taps[0] !== held()) {
    const [{ label, event }] = memory.taps;
    try {
      await post(topic("events"), event);
      remember({ taps: without(event), sent: [...memory.sent, event] });
    } catch (error) {
      if (!(error instanceof Refusal) || error.passing) throw error;
      remember({ taps: without(event) });
      onRefused(`“${label}” was not taken: ${error.message}`);
    }
  }
}
