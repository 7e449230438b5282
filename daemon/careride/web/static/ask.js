// The question that comes before a step that can't be undone.

import { el } from "./dom.js";

/** Resolves to true only if `yes` is chosen. The safe choice has the focus, and Escape takes it. */
export function ask({ title, text, yes, no }) {
  const dialog = el(
    "dialog",
    { "aria-label": title },
    el(
      "form",
      { method: "dialog" },
      el("h2", {}, title),
      el("p", {}, text),
      el("div.choices", {}, el("button", { autofocus: true }, no), el("button.danger", { value: "yes" }, yes)),
    ),
  );
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
  });
}
