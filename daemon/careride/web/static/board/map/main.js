// What lies on the street map: practices, the day's homes, vans with their routes, and the selection.

import * as L from "/leaflet/leaflet-src.esm.js";
import { byId, classes, el, patch } from "../../dom.js";
import { choosePractice, placePin } from "../booking/form.js";
import { placeName } from "../labels.js";
import {
  delayOf,
  isLate,
  isToday,
  patientName,
  rideOf,
  select,
  state,
  stopsOf,
  vanName,
  vanOf,
  watch,
} from "../state.js";
import { hideCoveredNames, importantBoxes, placeNames } from "./names.js";
import { pathOfVan, pathThrough } from "./paths.js";
import { showStreets } from "./streets.js";
import { boxAround, boxOf, map, marker, overlap, point } from "./view.js";

const STOPS_OF_EACH_VAN = 2;
const STOPS_OF_CHOSEN_VAN = 12;
const NAME_HEIGHT = 18;
const NAME_DIRECTIONS = [
  [0, -1],
  [0, 1],
  [1, 0],
  [-1, 0],
  [1, -1],
  [-1, -1],
  [1, 1],
  [-1, 1],
];
const NAME_RINGS = [0, 1, 2, 3, 4, 5];
const INK = "#17242e";
const ACCENT = "#0b6470";

const practices = L.layerGroup().addTo(map);
const routes = L.layerGroup().addTo(map);
const chosen = L.layerGroup().addTo(map);
const pointers = L.layerGroup().addTo(map);
const drafted = L.layerGroup().addTo(map);
const homes = new Map();
const vans = new Map();
let fitted = false;
let viewBeforeLooking = null;

const line = (path, options) => L.polyline(path, { interactive: false, ...options });

function drawPractices() {
  practices.clearLayers();
  for (const practice of state.region.practices) {
    marker(point(practice), el("div.practice", { title: practice.name }))
      .on("click", () => state.tab === "booking" && choosePractice(practice.id))
      .addTo(practices);
  }
}

function setUp() {
  L.control.scale({ imperial: false }).addTo(map);
  drawPractices();
  map.on("click", ({ latlng }) => {
    if (state.tab === "booking")
      placePin({ lat: Number(latlng.lat.toFixed(6)), lon: Number(latlng.wrap().lng.toFixed(6)) });
    else select(null);
  });
  map.on("moveend streets", () => {
    byId("map-pane").classList.toggle("far", map.getZoom() < 12);
    placeNames();
    spreadVanNames();
  });
  map.on("paths", drawVans).on("paths", drawChosen);
  new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
  showAll();
  showStreets(state.region);
}

function showAll() {
  map.invalidateSize();
  const places = [...state.region.practices, ...state.status.vehicles, ...state.day.rides.values()];
  map.fitBounds(places.map(point), { padding: [30, 30], maxZoom: 14, animate: false });
}

/** A board that opens on another screen has a map without a size, so it is fitted when it first shows. */
function fitOnce() {
  if (fitted || state.screen !== "day") return;
  fitted = true;
  showAll();
}

function toggleSize() {
  byId("map-larger").ariaPressed = byId("day-screen").classList.toggle("large-map");
}

function drawHomes() {
  const dot = { radius: 2.2, stroke: false, fillColor: "#8a9c92", fillOpacity: 0.55, interactive: false };
  for (const [id, home] of homes) {
    if (home.getLatLng().equals(point(rideOf(id) ?? { lat: 0, lon: 0 }))) continue;
    home.remove();
    homes.delete(id);
  }
  for (const [id, ride] of state.day.rides)
    if (!homes.has(id)) homes.set(id, L.circleMarker(point(ride), dot).addTo(map));
}

function drawVans() {
  routes.clearLayers();
  for (const [id, pin] of vans) {
    if (vanOf(id)) continue;
    pin.remove();
    vans.delete(id);
  }
  for (const van of state.status.vehicles) {
    if (!vans.has(van.id)) {
      vans.set(
        van.id,
        marker(point(van), el("div"), { zIndexOffset: 500, riseOnHover: true })
          .on("click", () => select({ van: van.id }))
          .addTo(map),
      );
    }
    const out = van.state === "out_of_service";
    const flags = { out, late: isLate(delayOf(van)), empty: van.aboard === 0, chosen: state.selected?.van === van.id };
    const pin = vans
      .get(van.id)
      .setLatLng(point(van))
      .setZIndexOffset(flags.chosen ? 2000 : 500);
    patch(
      pin.getElement().firstChild,
      el("div.van", { class: classes(flags) }, el("span", {}, out ? "✕ " : flags.late && "▲ ", vanName(van.id))),
    );
    pin.getElement().hidden = !isToday();
    if (!isToday()) continue;
    if (flags.chosen)
      line(pathOfVan(van, stopsOf(van.id).slice(0, STOPS_OF_CHOSEN_VAN)), { color: INK, weight: 3 }).addTo(routes);
    else
      line(pathOfVan(van, stopsOf(van.id).slice(0, STOPS_OF_EACH_VAN)), {
        color: ACCENT,
        weight: 2.5,
        opacity: state.selected ? 0.2 : 0.6,
      }).addTo(routes);
  }
  spreadVanNames();
}

/** Vans bunch up at depots and practices. Each dot stays in place, and its name moves to the nearest free spot. */
function spreadVanNames() {
  const pixel = (pin) => map.latLngToContainerPoint(pin.getLatLng());
  const dots = [...vans.values()].map((pin) => boxAround(pixel(pin), 8, 8));
  const taken = [...dots, ...importantBoxes(), ...[...document.querySelectorAll("#map .flag")].map(boxOf)];
  pointers.clearLayers();
  for (const pin of isToday() ? vans.values() : []) {
    const width = pin.getElement().querySelector("span").offsetWidth;
    const shifts = NAME_RINGS.flatMap((ring) =>
      NAME_DIRECTIONS.map(([x, y]) => [x * (width / 2 + 6 + 14 * ring), y * (14 + (NAME_HEIGHT + 1) * ring)]),
    );
    const box = (shift) => boxAround(pixel(pin).add(shift), width, NAME_HEIGHT);
    const shift = shifts.find((shift) => !taken.some((other) => overlap(box(shift), other))) ?? shifts[0];
    pin.getElement().style.setProperty("--shift", `translate(${shift[0]}px, ${shift[1]}px)`);
    const nameAt = map.containerPointToLatLng(pixel(pin).add(shift));
    line([pin.getLatLng(), nameAt], { color: ACCENT, weight: 1 }).addTo(pointers);
    taken.push(box(shift));
  }
  hideCoveredNames();
}

/** The places that the selection is about. */
function chosenPlaces() {
  if (state.selected?.van) return stopsOf(state.selected.van).slice(0, STOPS_OF_CHOSEN_VAN);
  const ride = rideOf(state.selected?.ride);
  const legs = ride?.legs.length ? ride.legs : (ride?.asked ?? []);
  return legs.flatMap((leg, i) => (i ? [leg.to] : [leg.from, leg.to])).filter((place) => "lat" in place);
}

function drawChosen() {
  chosen.clearLayers();
  const places = chosenPlaces();
  if (!places.length) return;
  if (state.selected.ride || !isToday())
    line(pathThrough(places), { color: INK, weight: 2.5, dashArray: "2 6" }).addTo(chosen);
  const label = (place, i) =>
    state.selected.van
      ? el(`div.number.${place.kind}`, {}, i + 1)
      : el("div.flag", {}, place.home ? patientName(rideOf(state.selected.ride)) : placeName(place));
  const isNew = (place, i) => places.findIndex((other) => other.lat === place.lat && other.lon === place.lon) === i;
  (state.selected.van ? places : places.filter(isNew)).forEach((place, i) =>
    marker(point(place), label(place, i), { interactive: false, zIndexOffset: 1500 - 40 * i }).addTo(chosen),
  );
}

function drawDraft() {
  drafted.clearLayers();
  for (const place of state.tab === "booking" ? state.draft : [])
    marker(point(place), el("div.flag.new", {}, place.flag), { interactive: false, zIndexOffset: 3000 }).addTo(drafted);
}

/** Close enough to pick a house. Once the ride is booked, the map goes back to where it was. */
function lookClosely() {
  if (state.lookAt) {
    viewBeforeLooking ??= [map.getCenter(), map.getZoom()];
    map.setView(point(state.lookAt), state.lookAt.kind === "village" ? 15 : 17);
  } else if (viewBeforeLooking) {
    map.setView(...viewBeforeLooking);
    viewBeforeLooking = null;
  }
}

function bringChosenIntoView() {
  const van = vanOf(state.selected?.van);
  const places = [...chosenPlaces(), ...(van ? [van] : [])].map(point);
  if (!places.length || (!van && map.getBounds().contains(places))) return;
  map.fitBounds(places, { padding: [40, 40], maxZoom: van ? 14 : map.getZoom() });
}

byId("map-fit").onclick = showAll;
byId("map-larger").onclick = toggleSize;
watch(["region"], setUp);
watch(["setup"], drawPractices);
watch(["setup"], placeNames);
watch(["screen"], fitOnce);
watch(["day"], drawHomes);
watch(["status", "selected"], drawVans);
watch(["day", "selected"], drawChosen);
watch(["selected"], bringChosenIntoView);
watch(["draft", "tab"], drawDraft);
watch(["lookAt"], lookClosely);
watch(["draft", "selected"], spreadVanNames);
