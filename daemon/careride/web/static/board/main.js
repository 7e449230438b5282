// The dispatcher board: keeps the state fresh, and binds the keys.

import { get, getChanged, Refusal, repeat, setUpSignIn, showSignIn } from "../api.js";
import { byId } from "../dom.js";
import { change, select, state, watch } from "./state.js";
import { showLink } from "./header.js";
import "./map.js";
import "./rides.js";
import "./timeline.js";
import "./alerts.js";
import "./details.js";
import "./booking.js";

let dayTag = null;

async function fetchNews() {
  const region = state.region ?? (await get("pages/region"));
  const status = await get("status");
  const fresh = await getChanged(`pages/day?date=${state.date ?? status.date}`, dayTag);
  if (!fresh) return { status };
  dayTag = fresh.tag;
  const day = { ...fresh.body, rides: new Map(fresh.body.rides.map((ride) => [ride.id, ride])) };
  return state.day ? { status, day } : { ...state, region, status, day };
}

async function refresh() {
  let news;
  try {
    news = await fetchNews();
  } catch (error) {
    showSignIn(error instanceof Refusal && error.needsSignIn ? error : null);
    showLink(error);
    return;
  }
  showSignIn(null);
  change(news);
  showLink(null);
}

function onKey(event) {
  if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog")) return;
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

setUpSignIn();
const refreshNow = repeat(refresh, 1000);
watch(["date", "answer"], refreshNow);
addEventListener("keydown", onKey);
