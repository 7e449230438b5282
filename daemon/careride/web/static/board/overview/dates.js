// Reckoning with dates such as "2027-03-01", which have no time zone.

const iso = (date) => date.toISOString().slice(0, 10);

/** A date field has a value from the year's first digit on. */
export const isDate = (text) => /^2\d{3}-\d\d-\d\d$/.test(text) && !Number.isNaN(Date.parse(text));

export const addDays = (date, days) => iso(new Date(Date.parse(date) + days * 86400000));

/** The first and last date of the week, so many weeks on. */
export function weekOf(date, weeks = 0) {
  const monday = addDays(date, 7 * weeks - ((new Date(date).getUTCDay() + 6) % 7));
  return [monday, addDays(monday, 6)];
}

/** The first and last date of the month, so many months on. */
export function monthOf(date, months = 0) {
  const [year, month] = date.split("-").map(Number);
  return [iso(new Date(Date.UTC(year, month - 1 + months, 1))), iso(new Date(Date.UTC(year, month + months, 0)))];
}
