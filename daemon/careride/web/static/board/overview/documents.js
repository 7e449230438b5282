// Pages that the daemon has made, shown inside the board or saved as files.

import { getFile } from "../../api.js";
import { el, patch } from "../../dom.js";
import { language, t } from "../../language.js";
import { sentence } from "../../words.js";

const address = (path, query) => `${path}?${new URLSearchParams({ ...query, language })}`;

export const problem = (error) =>
  el("p.note.bad", {}, error.status ? sentence(error.message) : t("No connection to the service."));

/** A page with its own styles. It is the one place where markup enters the board: the daemon has escaped all text. */
export class Embedded {
  host = el("div.embedded");
  status = el("div", { role: "status" });
  #shadow = this.host.attachShadow({ mode: "open" });
  #asked = 0;

  /** Resolves to whether the page is on show. Only the last one asked for is. */
  async load(path, query) {
    const turn = ++this.#asked;
    this.#shadow.replaceChildren();
    patch(this.status, el("p.empty", {}, t("One moment…")));
    try {
      const page = await (await getFile(address(path, query))).text();
      if (turn !== this.#asked) return false;
      const styles = new CSSStyleSheet();
      styles.replaceSync(page.match(/<style>(.*?)<\/style>/s)[1]);
      this.#shadow.adoptedStyleSheets = [styles];
      this.#shadow.innerHTML = page.match(/<body>(.*)<\/body>/s)[1];
      patch(this.status);
      return true;
    } catch (error) {
      if (turn === this.#asked) patch(this.status, problem(error));
      return false;
    }
  }
}

export async function download(path, query, name) {
  const href = URL.createObjectURL(await getFile(address(path, query)));
  el("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
}
