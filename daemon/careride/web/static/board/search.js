// How a dispatcher's search words are matched.

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase();
const digits = (text) => text.replace(/\D/g, "");

/** Whether every word of `query` occurs in `phone` or `fields`, whatever the case, accents and a number's spacing. */
export function matches(query, phone, fields) {
  const text = folded([phone, ...fields].filter(Boolean).join(" "));
  const inPhone = (word) =>
    /^[\d()+/.-]+$/.test(word) && digits(word).length > 2 && digits(phone).includes(digits(word));
  return folded(query)
    .split(/\s+/)
    .every((word) => text.includes(word) || inPhone(word));
}
