// A list of choices under a text field, for mouse and arrow keys.

import { el, patch } from "../../dom.js";

/** Hangs a list into `box`, which holds `input`. Returns a function that shows choices: {title, remark, take}. */
export function suggestionsFor(box, input, label) {
  const list = el("ul.suggestions", { "aria-label": label, hidden: true });
  box.append(list);
  box.onkeydown = (event) => {
    const stops = [input, ...(list.hidden ? [] : list.querySelectorAll("button"))];
    const next = stops[stops.indexOf(event.target) + { ArrowDown: 1, ArrowUp: -1 }[event.key]];
    if (!next) return;
    event.preventDefault();
    next.focus();
  };
  box.addEventListener("focusout", ({ relatedTarget }) => {
    if (relatedTarget !== input && !list.contains(relatedTarget)) list.hidden = true;
  });
  list.onmousedown = (event) => event.preventDefault(); // Safari gives a clicked button no focus

  const item = ({ title, remark, take }) => {
    const onclick = () => {
      input.focus();
      list.hidden = true;
      take();
    };
    const words = [el("b", {}, title), " ", el("span.muted", {}, remark)];
    return el("li", {}, el("button", { type: "button", tabindex: -1, onclick }, words));
  };
  return (choices) => {
    list.hidden = choices.length === 0 || !box.contains(document.activeElement);
    patch(list, choices.map(item));
  };
}
