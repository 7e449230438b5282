// The form shows times to the minute. One that came with seconds keeps them until it is typed over.

export const clockOf = (time) => time?.split("T").at(-1).slice(0, 8) ?? "";

/** `time` is an instant, a bare time, or nothing. */
export function showTime(input, time) {
  input.dataset.exact = clockOf(time);
  input.value = clockOf(time).slice(0, 5);
}

export const isUntouched = (input) => input.value === input.dataset.exact?.slice(0, 5);

/** The `instant` that was read from an input, with the seconds that this was given. */
export const exactly = (instant, input) =>
  isUntouched(input) ? instant.slice(0, 11) + input.dataset.exact.padEnd(8, ":00") : instant;
