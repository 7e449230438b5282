// English and German. The English text is the key to the catalogue, and placeholders are written {name}.
// Importing this translates the page's HTML, and puts a switch into each element of the class "languages".

import { catalogues, configured } from "/catalogue.js";
import { el } from "./dom.js";

const KEY = "careride.language";
const LANGUAGES = { en: { name: "English", locale: "en-GB" }, de: { name: "Deutsch", locale: "de-DE" } };
const TEXT_ATTRIBUTES = ["aria-label", "placeholder", "title", "alt"];
const PLACEHOLDER = /\{(\w+)\}/g;

const chosen = localStorage.getItem(KEY);
export const language = Object.keys(LANGUAGES).includes(chosen) ? chosen : configured;
export const { locale } = LANGUAGES[language];

const catalogue = new Map(Object.entries(catalogues[language]));
const filled = (text, values = {}) => text.replace(PLACEHOLDER, (whole, name) => values[name] ?? whole);

export const t = (text, values) => filled(catalogue.get(text)?.[0] ?? text, values);

/** For English that has several meanings. */
export const tc = (context, text, values) => filled(catalogue.get(`${context}\x04${text}`)?.[0] ?? text, values);

/** Singular or plural. The number is the placeholder {n}. */
export const tn = (one, many, n, values) =>
  filled((catalogue.get(one) ?? [one, many])[n === 1 ? 0 : 1], { n, ...values });

const written = (date, options) =>
  new Date(date.slice(0, 10)).toLocaleDateString(locale, { ...options, timeZone: "UTC" });

/** "1 Mar 2027" or "01.03.2027", from a date or an instant. */
export const localDate = (date) => written(date, { dateStyle: "medium" });

export const dayAndMonth = (date) => written(date, { weekday: "short", day: "numeric", month: "short" });

export const weekday = (date, length = "short") => written(date, { weekday: length });

export const number = (value, decimals = 0) =>
  value.toLocaleString(locale, { minimumFractionDigits: decimals, maximumFractionDigits: decimals });

// The daemon answers in English sentences, which are recognised here by their fixed words. A {phrase} in one is more of
// the daemon's words, and a {leg} is one of its names for a leg. Any other placeholder is data within one clause.
const WITHIN_A_CLAUSE = "(?:(?!; |, but ).)+?";
const fixedLength = (text) => text.replace(PLACEHOLDER, "").length;
const isPhrase = (name) => name.startsWith("phrase");

/** The catalogue's entries of a context, as [pattern, translation], those with the most fixed words first. */
function patterns(context) {
  const group = (_, name) => `(?<${name}>${isPhrase(name) || name === "cause" ? ".+?" : WITHIN_A_CLAUSE})`;
  return [...new Set(Object.values(catalogues).flatMap(Object.keys))]
    .filter((key) => key.startsWith(`${context}\x04`))
    .map((key) => key.slice(context.length + 1))
    .sort((a, b) => fixedLength(b) - fixedLength(a))
    .map((text) => [
      new RegExp(`^${text.replace(/[.*+?^$()|[\]\\]/g, "\\$&").replace(PLACEHOLDER, group)}$`),
      tc(context, text),
    ]);
}

const [sentences, legs] = ["daemon", "leg"].map(patterns);

function recognised(message, among) {
  const inWords = ([name, value]) => [name, isPhrase(name) ? said(value) : (shownAs[name]?.(value) ?? value)];
  const [pattern, translation] = among.find(([pattern]) => pattern.test(message)) ?? [];
  if (!pattern) return message;
  return filled(translation, Object.fromEntries(Object.entries(pattern.exec(message).groups ?? {}).map(inWords)));
}

/** What a placeholder of that name is shown as. A page adds the names that it knows for ids, such as `van`. */
export const shownAs = {
  date: (text) => (/^\d{4}-\d\d-\d\d$/.test(text) ? localDate(text) : text),
  leg: (text) => recognised(text, legs),
};

/** A message of the daemon in the page's language. One that the catalogue lacks stays English. */
export const said = (message) => recognised(message, sentences);

/** This runs before any data is on the page, so it cannot touch a user's text. */
function translatePage() {
  document.documentElement.lang = language;
  for (const element of document.querySelectorAll("title, body *")) {
    for (const name of TEXT_ATTRIBUTES)
      if (element.hasAttribute(name)) element.setAttribute(name, t(element.getAttribute(name)));
    for (const node of element.childNodes) {
      const text = node.nodeType === Node.TEXT_NODE && node.data.trim();
      if (text) node.data = node.data.replace(text, () => t(text.replace(/\s+/g, " ")));
    }
  }
}

function switchTo(code) {
  localStorage.setItem(KEY, code);
  location.reload();
}

/** A button for each of the other languages. */
export const languageSwitch = () =>
  Object.entries(LANGUAGES)
    .filter(([code]) => code !== language)
    .map(([code, { name }]) => el("button", { type: "button", lang: code, onclick: () => switchTo(code) }, name));

translatePage();
for (const place of document.querySelectorAll(".languages")) place.append(...languageSwitch());
