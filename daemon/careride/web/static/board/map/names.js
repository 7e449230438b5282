// The names on the map. They are placed in order of importance, and one that finds no free spot is left out.

import * as L from "/leaflet/leaflet-src.esm.js";
import { el } from "../../dom.js";
import { state } from "../state.js";
import { shapes } from "./streets.js";
import { boxAround, boxOf, map, marker, overlap, point } from "./view.js";

/** The font of each kind of name, most important first. */
const FONTS = {
  city: [700, 14],
  town: [700, 12.5],
  village: [600, 11.5],
  practice: [600, 10.5],
  hamlet: [500, 10.5],
  main_road: [500, 11],
  minor_road: [500, 11],
  street: [500, 11],
  lane: [500, 10],
  river: [500, 11],
  house_number: [500, 10],
  track: [400, 10],
  landmark: [400, 10],
};
const ROADS_NAMED_FROM_ZOOM = 14;
const PRACTICES_NAMED_FROM_ZOOM = 11.5;
const SAME_NAME_APART = 260; // pixels
const MOST_BEND = 4; // pixels that a street may stray from the middle of its name
const STEP = 12; // pixels between the spots that are tried along a street

const layer = L.layerGroup().addTo(map);
const ruler = document.createElement("canvas").getContext("2d");
let placed = [];

/** What vans' names should keep clear of. Lesser names give way to the vans instead. */
export const importantBoxes = () => placed.filter((name) => name.important).flatMap((name) => name.boxes);

const pixel = (position) => map.latLngToContainerPoint(position);

function spotsAround(position, kind, width, height) {
  const [aside, above] = [width / 2 + 9, height / 2 + 8];
  const beside = [
    [aside, 0],
    [-aside, 0],
    [0, above],
    [0, -above],
  ];
  const shifts = { practice: beside, house_number: [[0, 0]] }[kind] ?? [[0, 0], [0, -above], [0, above], ...beside];
  return shifts
    .map((shift) => pixel(position).add(shift))
    .map((centre) => ({ centre, angle: 0, boxes: [boxAround(centre, width, height)] }));
}

/** Points along a line, `STEP` pixels apart. */
function paces(positions) {
  const corners = positions.map(pixel);
  const points = [];
  let ahead = 0;
  for (let i = 1; i < corners.length; i++) {
    const [from, way] = [corners[i - 1], corners[i].subtract(corners[i - 1])];
    const length = Math.hypot(way.x, way.y);
    for (; ahead < length; ahead += STEP) points.push(from.add(way.multiplyBy(ahead / length)));
    ahead -= length;
  }
  return points;
}

/** The stretches in view that are straight enough to carry a name, from the middle outwards. */
function spotsAlong(positions, width, height, frame) {
  const points = paces(positions);
  const span = Math.ceil(width / STEP);
  const spots = [];
  for (let i = 0; i + span < points.length; i++) {
    const [from, to] = [points[i], points[i + span]];
    if (!frame.contains(from) || !frame.contains(to) || from.distanceTo(to) < 0.9 * width) continue;
    const stretch = points.slice(i, i + span + 1);
    if (stretch.some((pace) => L.LineUtil.pointToSegmentDistance(pace, from, to) > MOST_BEND)) continue;
    const angle = Math.atan((to.y - from.y) / (to.x - from.x));
    spots.push({
      centre: from.add(to).divideBy(2),
      angle,
      boxes: stretch.map((pace) => boxAround(pace, height, height)),
    });
  }
  const offCentre = new Map(spots.map((spot, i) => [spot, Math.abs(i - spots.length / 2)]));
  return spots.sort((a, b) => offCentre.get(a) - offCentre.get(b));
}

function candidates() {
  const practices = state.region.practices.map((at) => ({ kind: "practice", name: at.name, positions: point(at) }));
  const named = [
    ...shapes.filter((shape) => shape.name),
    ...(map.getZoom() < PRACTICES_NAMED_FROM_ZOOM ? [] : practices),
  ];
  return Object.keys(FONTS).flatMap((kind) => named.filter((shape) => shape.kind === kind));
}

export function placeNames() {
  const frame = L.bounds([0, 0], map.getSize());
  const family = getComputedStyle(map.getContainer()).fontFamily;
  const taken = [...document.querySelectorAll("#map .practice, #map .leaflet-control, .map-tools, #map-note")].map(
    boxOf,
  );
  const fits = (box) =>
    frame.contains([
      [box.left, box.top],
      [box.right, box.bottom],
    ]) && !taken.some((other) => overlap(box, other));
  layer.clearLayers();
  placed = [];
  for (const { kind, name, positions } of candidates()) {
    const isLine = positions[0] instanceof L.LatLng;
    if (isLine ? map.getZoom() < ROADS_NAMED_FROM_ZOOM : !frame.contains(pixel(positions))) continue;
    const [fontWeight, size] = FONTS[kind];
    ruler.font = `${fontWeight} ${size}px ${family}`;
    const [width, height] = [ruler.measureText(name).width + 4, size + 3];
    const twins = isLine ? placed.filter((other) => other.name === name) : [];
    const spot = (
      isLine ? spotsAlong(positions, width, height, frame) : spotsAround(positions, kind, width, height)
    ).find(
      ({ centre, boxes }) =>
        twins.every((twin) => twin.centre.distanceTo(centre) > SAME_NAME_APART) && boxes.every(fits),
    );
    if (!spot) continue;
    const style = { fontWeight, fontSize: `${size}px`, rotate: `${spot.angle}rad` };
    const element = el("span.name", { "data-kind": kind, style }, name);
    marker(map.containerPointToLatLng(spot.centre), element, { pane: "names", interactive: false }).addTo(layer);
    taken.push(...spot.boxes);
    placed.push({ ...spot, name, element, important: ["city", "town", "village", "practice"].includes(kind) });
  }
}

/** Vans and flags come and go. A name that one of them covers is hidden meanwhile, and the others stay in place. */
export function hideCoveredNames() {
  const covers = [...document.querySelectorAll("#map :is(.van span, .flag, .number)")].map(boxOf);
  for (const { element, boxes } of placed)
    element.hidden = boxes.some((box) => covers.some((cover) => overlap(box, cover)));
}
