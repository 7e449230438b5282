// The question that comes before a step that can't be undone.

import { el } from "./dom.js";

/**
 * Resolves to the dialog's fields if `yes` is chosen, and otherwise to null. Escape takes the safe choice, which also
 * has the focus unless there are `fields` to fill in.
 */
export function ask({ title, text, yes, no, fields }) {
  if (!window.HTMLDialogElement) return Promise.resolve(confirm(`${title}\n${text}`) ? {} : null); // before iOS 15.4
  const keep = el("button", { type: "button", autofocus: !fields, onclick: () => dialog.close() }, no);
  const form = el(
    "form",
    { method: "dialog", autocomplete: "off" },
    el("h2", {}, title),
    el("p", {}, text),
    fields,
    el("div.choices", {}, keep, el("button.danger", { value: "yes" }, yes)),
  );
  const dialog = el("dialog", { "aria-label": title }, form);
  document.body.append(dialog);
  dialog.showModal();
  return new Promise((resolve) => {
    dialog.onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes" ? Object.fromEntries(new FormData(form)) : null);
    };
  });
}
