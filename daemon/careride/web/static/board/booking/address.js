// A field for an address. It has a point only while that point belongs to the words in it: typing drops the point.
// A point comes from a sure match, from a candidate that was chosen, from a pin, or from typed coordinates.

import { post } from "../../api.js";
import { el, patch } from "../../dom.js";
import { said, t } from "../../language.js";
import { coordinates } from "../../words.js";
import { change } from "../state.js";
import { suggestionsFor } from "./suggestions.js";

const PAUSE_MS = 120;
const LEAST_LETTERS = 3;
const WITH_COORDINATES = /^(?:(.*?)[\s,]+)?(-?\d{1,2}\.\d+)\s*[,; ]\s*(-?\d{1,3}\.\d+)$/;
const NO_DOOR = ["street", "village"];

const NO_MAP_ADVICE = t("Choose an address from the list, or type its coordinates after it.");

const hasNoMap = (error) => error.status === 404;

/** The field that a click on the map is for. */
let aimed = null;

export const aimedField = () => aimed;

export class AddressField {
  place = null; // {address, lat, lon}
  #pinned = false;
  #movable = false;
  #doubt = "";
  #hasCandidates = false;
  #pause;
  #searching = null;
  #withMap;

  constructor(label, flag, { withMap = true } = {}) {
    this.#withMap = withMap;
    this.flag = flag;
    this.input = el("input", { placeholder: t("Street, number and village"), spellcheck: "false", required: true });
    this.status = el("p.place-status", { role: "status" });
    this.element = el("div.suggesting.wide", {}, el("label", {}, el("span", {}, label), this.input));
    this.suggest = suggestionsFor(this.element, this.input, t("Addresses"));
    this.element.append(this.status);
    this.input.onfocus = () => (aimed = this);
    this.input.oninput = () => this.#typed();
  }

  /** For a place that is known already. Null empties the field. */
  fill(place) {
    this.input.value = place ? place.address || coordinates(place) : "";
    this.#set(place && { address: place.address, lat: place.lat, lon: place.lon });
  }

  /** A stray click must not move a patient's home, so a point that is known moves only after "Move pin". */
  pin({ lat, lon }) {
    if (this.place && !this.#movable) return;
    const address = this.place?.address ?? this.input.value.trim();
    this.input.value = address || coordinates({ lat, lon });
    this.#set({ address, lat, lon }, { pinned: true });
  }

  /** Waits for the search of what was typed. The form is valid only if that has given a point. */
  async settle() {
    if (this.#pause) this.#search();
    await this.#searching;
  }

  /** Asks the daemon to keep a pin for its address. Resolves to a warning if it will not. */
  async rememberPin() {
    if (!this.#pinned || !this.place.address) return null;
    const warn = (error) =>
      !hasNoMap(error) && { message: t("The pin counts for this ride only: {cause}", { cause: error.message }) };
    return post("addresses/pins", this.place).then(() => null, warn);
  }

  #typed() {
    const text = this.input.value.trim();
    const [, address = "", lat, lon] = text.match(WITH_COORDINATES) ?? [];
    this.#set(lat ? { address, lat: Number(lat), lon: Number(lon) } : null);
    if (lat || text.length < LEAST_LETTERS) this.suggest([]);
    else this.#pause = setTimeout(() => this.#search(), PAUSE_MS);
  }

  #search() {
    clearTimeout(this.#pause);
    this.#pause = null;
    const searching = post("addresses/search", { query: this.input.value.trim() })
      .catch((error) => ({
        candidates: [],
        doubt: hasNoMap(error) ? t("cannot be looked up without a map") : t("cannot be looked up just now"),
      }))
      .then((found) => this.#searching === searching && this.#found(found));
    this.#searching = searching;
  }

  #found({ sure, doubt, candidates }) {
    const choice = (candidate) => ({
      title: candidate.address,
      remark: NO_DOOR.includes(candidate.kind) ? t("show on the map") : candidate.kind === "pin" && t("your pin"),
      take: () => this.#choose(candidate),
    });
    const [{ address, lat, lon } = {}] = candidates;
    this.#hasCandidates = candidates.length > 0;
    this.#set(sure ? { address, lat, lon } : null, { doubt });
    this.suggest(sure ? [] : candidates.map(choice));
  }

  /** The middle of a street is nobody's door. It only takes the map there, for a pin. */
  #choose(candidate) {
    if (!NO_DOOR.includes(candidate.kind)) this.fill(candidate);
    change({ lookAt: candidate });
  }

  #set(place, { pinned = false, doubt = "" } = {}) {
    clearTimeout(this.#pause);
    this.#pause = this.#searching = null;
    this.place = place;
    this.#pinned = this.#movable = pinned;
    this.#doubt = doubt;
    const advice = this.#withMap ? t("Choose an address from the list, or click the house on the map.") : NO_MAP_ADVICE;
    this.input.setCustomValidity(place ? "" : advice);
    this.#draw();
    this.input.dispatchEvent(new Event("change", { bubbles: true }));
  }

  #draw() {
    const move = () => {
      aimed = this;
      this.#movable = true;
      this.#draw();
      change({ lookAt: this.place });
    };
    const { place } = this;
    const matched = place?.address && place.address !== this.input.value ? place.address : t("On the map");
    const advice = this.#hasCandidates
      ? t("Choose below, or click the house on the map.")
      : t("Click the house on the map.");
    let words =
      this.#doubt && `${t("This {doubt}.", { doubt: said(this.#doubt) })} ${this.#withMap ? advice : NO_MAP_ADVICE}`;
    if (place && !this.#withMap) words = `✓ ${matched}`;
    else if (this.#pinned) words = t("✓ Pin placed. Click again to move it.");
    else if (this.#movable) words = t("Click the right house on the map.");
    else if (place)
      words = [`✓ ${matched} `, el("button.plain", { type: "button", tabindex: -1, onclick: move }, t("Move pin"))];
    this.status.classList.toggle("unsure", !place);
    patch(this.status, words);
  }
}
