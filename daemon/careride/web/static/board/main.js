// The dispatcher board: keeps the state fresh, and binds the keys.

import { get, Refusal, repeat, setUpSignIn, showSignIn } from "../api.js";
import { byId } from "../dom.js";
import { shownAs, t } from "../language.js";
import { change, select, state, vanName, watch } from "./state.js";
import { showLink } from "./header.js";
import { openFirstScreen } from "./navigation.js";
import "./map/main.js";
import "./rides.js";
import "./timeline.js";
import "./alerts.js";
import "./details.js";
import "./booking/main.js";
import "./overview/past.js";
import "./screens.js";

const DAY_SHOWN = "careride.day";

let cursor = "";

/** The daemon sends [key, value] for what changed, with null for what is gone. */
const merged = (known, changes) => new Map([...new Map([...known, ...changes])].filter(([, value]) => value));

async function fetchNews() {
  const region = state.region ?? (await get("pages/region"));
  const status = await get("pages/status");
  if (state.date === status.date) state.date = null; // the day chosen has come, so follow the clock again
  if (state.day && status.setup !== state.status.setup) {
    Object.assign(state.region, await get("pages/region"));
    change({ setup: status.setup });
  }
  const date = state.date ?? status.date;
  const news = await get(`pages/day?date=${date}&since=${cursor}`);
  cursor = news.cursor;
  if (!news.whole && !news.rides.length && !news.routes.length) return { status };
  const known = news.whole ? { rides: [], routes: [] } : state.day;
  const day = { ...news, rides: merged(known.rides, news.rides), routes: merged(known.routes, news.routes) };
  return state.day ? { status, day } : { region, status, day };
}

async function refresh() {
  let news;
  try {
    news = await fetchNews();
  } catch (error) {
    const lockedOut = error instanceof Refusal && error.needsSignIn;
    if (lockedOut && state.day) location.reload(); // leaves no patient in the page
    showSignIn(lockedOut ? error : null);
    showLink(error);
    return;
  }
  showSignIn(null);
  change(news);
  showLink(null);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog")) return;
  if (state.screen !== "day") return;
  if (event.target.matches("input, select")) {
    if (event.key === "Escape") event.target.blur();
    return;
  }
  if (event.key === "b") byId("show-booking").click();
  else if (event.key === "/") byId("search").focus();
  else if (event.key === "Escape") select(null);
  else return;
  event.preventDefault();
}

shownAs.van = (id) => state.region && vanName(id);
shownAs.practice = (id) => state.region?.practices.find((practice) => practice.id === id)?.name;
state.date = sessionStorage.getItem(DAY_SHOWN) || null; // so that a reload stays on its day
watch(["date", "day"], () => sessionStorage.setItem(DAY_SHOWN, state.date ?? ""));
openFirstScreen();
setUpSignIn({ title: t("Sign in to the board"), label: t("Dispatcher's token") });
const refreshNow = repeat(refresh, 1000);
watch(["date", "answer"], refreshNow);
addEventListener("keydown", onKey);
