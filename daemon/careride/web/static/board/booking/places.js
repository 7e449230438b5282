// The choice of one end of a leg: the patient's home, a practice, or any address.

import { el, patch } from "../../dom.js";
import { t } from "../../language.js";
import { state } from "../state.js";
import { AddressField } from "./address.js";

// No practice's id has a space.
const HOME = "at home";
const ELSEWHERE = "another address";

/** A part of the form that is hidden is also neither checked nor sent. */
export function showPart(part, shown) {
  part.hidden = !shown;
  for (const control of part.querySelectorAll("input, select"))
    control.disabled = Boolean(control.closest("#booking [hidden]"));
}

/** Whether `place` is the `other`, and has no words of its own. */
export const isAt = (place, other) =>
  ["practice", "lat", "lon"].every((name) => place[name] === other[name]) &&
  (!place.address || place.address === other.address);

export class PlaceChoice {
  /** For a patient's usual destination, which is a practice or none. */
  onlyPractices = false;
  #offers;

  /** `first` is the choice to begin with: "home", or none. */
  constructor(label, { home = false, practices = true, first } = {}) {
    this.#offers = { home, practices, first };
    this.select = el("select");
    this.label = el("label", {}, el("span", {}, label), this.select);
    this.address = new AddressField(t("{place}: address", { place: label }), label);
    this.select.onchange = () => this.show();
    this.show();
  }

  get isHome() {
    return this.select.value === HOME;
  }

  /** The practices may have changed since the last time. */
  show() {
    const { home, practices, first } = this.#offers;
    const option = (value, text) => el("option", { value, "data-key": value }, text);
    const sites = practices ? state.region.practices.toSorted((a, b) => a.name.localeCompare(b.name)) : [];
    const chosen = this.select.value;
    patch(
      this.select,
      first !== "home" && option("", t("Choose…")),
      home && option(HOME, t("Home")),
      sites.map(({ id, name }) => option(id, name)),
      !this.onlyPractices && option(ELSEWHERE, t("Another address…")),
    );
    if (chosen) this.select.value = chosen;
    this.select.required = !this.onlyPractices;
    showPart(this.address.element, this.select.value === ELSEWHERE && !this.select.disabled);
  }

  /** {practice}, or {address, lat, lon}. */
  place(home) {
    if (this.isHome) return home;
    return this.select.value === ELSEWHERE ? this.address.place : { practice: this.select.value };
  }

  fill(place, home) {
    if (home && isAt(place, home)) return void (this.select.value = HOME);
    this.select.value = place.practice || ELSEWHERE;
    this.address.fill(place.practice ? null : place);
  }
}
