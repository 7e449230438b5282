// The background: the shapes around the view, from the daemon's own street map, or else a tile server's pictures.

import * as L from "/leaflet/leaflet-src.esm.js";
import { post } from "../../api.js";
import { byId, patch } from "../../dom.js";
import { t } from "../../language.js";
import { sentence } from "../../words.js";
import { map } from "./view.js";

const MARGIN = 0.3; // of the view, on each side
const RETRY_MS = 3000;

// From the bottom up. A line's width is in pixels at zoom 16.
const AREAS = { settlement: "#ebe8e3", forest: "#d9e8d2", water: "#b7d7ea", building: "#d3cbc2" };
const LINES = {
  stream: { color: "#a5cbe3", width: 1.2 },
  river: { color: "#a5cbe3", width: 5 },
  path: { color: "#b9b0a4", width: 0.8, dashArray: "2 4" },
  track: { color: "#bfb39c", width: 1.2, dashArray: "5 3" },
  railway: { color: "#a3a9ad", width: 2, dashArray: "8 4" },
  lane: { color: "#fff", width: 3, edge: "#cfcac2" },
  street: { color: "#fff", width: 6, edge: "#bfbab1" },
  minor_road: { color: "#fff", width: 8, edge: "#aaa498" },
  main_road: { color: "#fdf0c2", width: 9, edge: "#cdb878" },
  motorway: { color: "#f8d2a8", width: 10, edge: "#d5a571" },
};

const drawn = L.layerGroup().addTo(map);
const quiet = { renderer: L.canvas({ pane: "streets", padding: MARGIN }), interactive: false };
let loaded = null; // the zoom and bounds that `shapes` cover
let asked = 0;
let retry;

/** Each has a kind, a name and `positions`, nested as in GeoJSON. */
export let shapes = [];

function positionsOf({ type, coordinates }) {
  if (type === "Point") return L.GeoJSON.coordsToLatLng(coordinates);
  return L.GeoJSON.coordsToLatLngs(coordinates, { LineString: 0, Polygon: 1, MultiPolygon: 2 }[type]);
}

function draw(zoom) {
  const ofKind = (kind) => shapes.filter((shape) => shape.kind === kind).map((shape) => shape.positions);
  const scale = 1.45 ** (zoom - 16);
  const stroke = (kind, options) => L.polyline(ofKind(kind), { ...quiet, ...options }).addTo(drawn);
  drawn.clearLayers();
  for (const [kind, fillColor] of Object.entries(AREAS)) {
    const style = { ...quiet, fillColor, fillOpacity: 1, stroke: kind === "building", color: "#bdb3a8", weight: 0.7 };
    for (const area of ofKind(kind)) L.polygon(area, style).addTo(drawn);
  }
  // All edges come before all surfaces, so that roads run into each other at junctions.
  const lines = Object.entries(LINES).sort(([, a], [, b]) => Boolean(a.edge) - Boolean(b.edge));
  const weight = ({ width }) => Math.max(1, width * scale);
  for (const [kind, line] of lines) {
    if (line.edge) stroke(kind, { color: line.edge, weight: weight(line) + 1.4 });
    else stroke(kind, { color: line.color, weight: weight(line), dashArray: line.dashArray });
  }
  for (const [kind, line] of lines) if (line.edge) stroke(kind, { color: line.color, weight: weight(line) });
}

function question(zoom, bounds) {
  const within = (degrees, limit) => Math.max(-limit, Math.min(limit, degrees));
  const [west, east] = [bounds.getWest(), bounds.getEast()].map((lon) => within(lon, 180));
  const [south, north] = [bounds.getSouth(), bounds.getNorth()].map((lat) => within(lat, 90));
  return { zoom, west, south, east, north };
}

function say({ shapes: found, preparing, problem }) {
  const missing = preparing
    ? t("The street map is being prepared…")
    : problem && `${t("No street map.")} ${sentence(problem)}`;
  patch(byId("map-note"), found ? "© OpenStreetMap contributors" : missing);
}

async function load() {
  const [zoom, bounds] = [Math.round(map.getZoom()), map.getBounds().pad(MARGIN)];
  if (loaded?.zoom === zoom && loaded.bounds.contains(map.getBounds())) return;
  const mine = ++asked;
  clearTimeout(retry);
  loaded = null;
  const answer = await post("pages/streets", question(zoom, bounds)).catch(() => null);
  if (mine !== asked) return;
  if (answer && !answer.preparing) loaded = { zoom, bounds };
  else retry = setTimeout(load, RETRY_MS);
  if (!answer) return;
  say(answer);
  shapes = (answer.shapes ?? []).map(({ kind, name, geometry }) => ({ kind, name, positions: positionsOf(geometry) }));
  draw(zoom);
  map.fire("streets");
}

export function showStreets({ tiles, tiles_attribution: credit }) {
  if (tiles) {
    L.tileLayer(tiles, { referrerPolicy: "strict-origin", maxZoom: 19, maxNativeZoom: 18 }).addTo(map);
    patch(byId("map-note"), credit);
  } else {
    map.on("moveend", load);
    load();
  }
}
