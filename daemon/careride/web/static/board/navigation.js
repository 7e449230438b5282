// The board's screens. The day is the front page, and each other screen is one click away, at #its-id.

import { byId, el, patch } from "../dom.js";
import { t } from "../language.js";
import { change, state, watch } from "./state.js";

const screens = [{ id: "day", title: t("Day"), order: 0, root: byId("day-screen") }];

/**
 * `show(root, detail)` draws into `root` each time the screen is opened, and `state` is filled by then. `detail` is
 * what follows the slash in "#patients/p17". Screens stand in the bar by `order`, if they have one. `stylesheet` is a URL.
 */
export function addScreen({ id, title, order, show, stylesheet }) {
  const root = el("main.screen", { id: `${id}-screen`, "aria-label": title, hidden: true });
  byId("page").append(root);
  if (stylesheet) document.head.append(el("link", { rel: "stylesheet", href: stylesheet }));
  screens.push({ id, title, order, show, root });
}

export function openScreen(id, detail) {
  history.pushState(null, "", `#${id}${detail ? `/${encodeURIComponent(detail)}` : ""}`);
  draw();
}

function decoded(text) {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function draw() {
  if (!state.day) return;
  const [id, detail = ""] = location.hash.slice(1).split("/");
  const open = screens.find((screen) => screen.id === id) ?? screens[0];
  for (const screen of screens) screen.root.hidden = screen !== open;
  byId("day-bar").hidden = open !== screens[0];
  const listed = screens.filter(({ order }) => order !== undefined).sort((a, b) => a.order - b.order);
  patch(
    byId("screens"),
    listed.map((screen) => el("a", { href: `#${screen.id}`, "aria-current": screen === open && "page" }, screen.title)),
  );
  change({ screen: open.id });
  open.show?.(open.root, decoded(detail));
}

addEventListener("hashchange", draw);

/** Call this after all other modules have begun to watch, so that each has drawn itself before its screen opens. */
export const openFirstScreen = () => watch(["region"], () => state.screen || draw());
