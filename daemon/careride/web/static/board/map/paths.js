// The roads between stops. A drive is drawn straight until the daemon has said which way it goes.

import * as L from "/leaflet/leaflet-src.esm.js";
import { post } from "../../api.js";
import { map, point } from "./view.js";

const MOST_AT_ONCE = 50;
const MOST_KEPT = 1000;
const ON_THE_PATH_METRES = 60;
const RETRY_MS = 15000;

const known = new Map(); // "origin destination" to the positions between them
const lastOfVan = new Map();
const wanted = new Map();
let asking = false;

async function ask() {
  const batch = [...wanted].slice(0, MOST_AT_ONCE);
  wanted.clear();
  const answer = await post("pages/paths", { drives: batch.map(([, drive]) => drive) }).catch(() => null);
  if (!answer || answer.estimated) return setTimeout(() => (asking = false), RETRY_MS);
  if (known.size > MOST_KEPT) known.clear();
  batch.forEach(([key], i) => known.set(key, answer.paths[i]));
  asking = false;
  map.fire("paths");
}

function lookUp(from, to) {
  const drive = [point(from), point(to)];
  const key = drive.join(" ");
  if (known.has(key)) return known.get(key);
  wanted.set(key, drive);
  if (!asking) queueMicrotask(ask);
  asking = true;
  return null;
}

/** The positions along the roads through `places`. */
export const pathThrough = (places) =>
  places.slice(1).flatMap((to, i) => lookUp(places[i], to) ?? [point(places[i]), point(to)]);

/** What is left of `path` for a van on it, or null if the van has left it. */
function restOf(path, van) {
  const flat = (position) => map.project(position, 18);
  const here = flat(point(van));
  const feet = path.slice(1).map((to, i) => L.LineUtil.closestPointOnSegment(here, flat(path[i]), flat(to)));
  const gaps = feet.map((foot) => map.distance(point(van), map.unproject(foot, 18)));
  const least = Math.min(...gaps);
  return least <= ON_THE_PATH_METRES ? [point(van), ...path.slice(gaps.indexOf(least) + 1)] : null;
}

/** A van moves every few seconds. While it keeps to the path it had, the router is not asked again. */
export function pathOfVan(van, stops) {
  if (!stops.length) return [];
  const last = lastOfVan.get(van.id);
  const sameGoal = last && point(last.to).join() === point(stops[0]).join();
  const path = sameGoal && lookUp(last.from, last.to);
  let first = path && restOf(path, van);
  if (!sameGoal || (path && !first)) {
    lastOfVan.set(van.id, { from: van, to: stops[0] });
    first = lookUp(van, stops[0]);
  }
  return [...(first || [point(van), point(stops[0])]), ...pathThrough(stops)];
}
