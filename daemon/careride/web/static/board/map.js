// Vans, practices and routes. Without tiles, the day's homes draw the villages, and the scale gives the distances.

import * as L from "/leaflet/leaflet-src.esm.js";
import { byId, classes, el, patch } from "../dom.js";
import {
  change,
  delayOf,
  isLate,
  isToday,
  patientName,
  practiceOf,
  rideOf,
  select,
  state,
  stopsOf,
  vanOf,
  watch,
} from "./state.js";

const STOPS_OF_EACH_VAN = 2;
const STOPS_OF_CHOSEN_VAN = 12;
const NAME_HEIGHT = 18;
const NAME_RISES = [...Array(12).keys()].map((n) => (n % 2 ? -1 : 1) * (14 + (NAME_HEIGHT + 1) * Math.floor(n / 2)));
const INK = "#17242e";
const ACCENT = "#0b6470";

const map = L.map("map", {
  zoomSnap: 0.25,
  zoomDelta: 0.75,
  attributionControl: false,
  preferCanvas: true,
  maxZoom: 18,
});
const routes = L.layerGroup().addTo(map);
const chosen = L.layerGroup().addTo(map);
const homes = new Map();
const vans = new Map();
let homePin = null;

const point = ({ lat, lon }) => [lat, lon];
const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
const line = (places, options) => L.polyline(places.map(point), { interactive: false, ...options });

/** Leaflet reads strings as markup, so it is only ever handed elements. */
const marker = (place, element, options) =>
  L.marker(point(place), {
    icon: L.divIcon({ html: element, className: "", iconSize: [0, 0] }),
    keyboard: false,
    ...options,
  });

function setUp() {
  const { practices, tiles, tiles_attribution: credit } = state.region;
  if (tiles) L.tileLayer(tiles, { referrerPolicy: "strict-origin" }).addTo(map);
  if (tiles && credit) byId("map-pane").append(el("p.credit", {}, credit));
  L.control.scale({ imperial: false }).addTo(map);
  for (const practice of practices) {
    marker(practice, el("div.practice", { title: practice.name }, el("i"), el("span", {}, practice.name)))
      .on("click", () => (byId("booking").elements.practice.value = practice.id))
      .addTo(map);
  }
  byId("map-pane").append(el("button.fit", { onclick: showAll }, "Whole region"));
  map.on("click", ({ latlng }) =>
    change({ home: { lat: latlng.lat, lon: latlng.wrap().lng }, tab: "booking", selected: null }),
  );
  map.on("zoomend", hideCrowdedNames).on("zoomend", spreadVanNames);
  new ResizeObserver(() => map.invalidateSize()).observe(byId("map"));
  map.invalidateSize();
  showAll();
}

function showAll() {
  const places = [...state.region.practices, ...state.status.vehicles, ...state.day.rides.values()];
  map.fitBounds(places.map(point), { padding: [30, 30], maxZoom: 14, animate: false });
  hideCrowdedNames();
}

function hideCrowdedNames() {
  const taken = [...document.querySelectorAll(".practice i")].map((icon) => icon.getBoundingClientRect());
  for (const name of document.querySelectorAll(".practice span")) {
    const box = name.getBoundingClientRect();
    const crowded = taken.some((other) => overlap(box, other));
    name.style.visibility = crowded ? "hidden" : "";
    if (!crowded) taken.push(box);
  }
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
  for (const van of state.status.vehicles) {
    if (!vans.has(van.id)) {
      vans.set(
        van.id,
        marker(van, el("div"), { zIndexOffset: 500, riseOnHover: true })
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
      el("div.van", { class: classes(flags) }, el("span", {}, out ? "✕ " : flags.late && "▲ ", van.id)),
    );
    pin.getElement().hidden = !isToday();
    if (!isToday()) continue;
    if (flags.chosen)
      line([van, ...stopsOf(van.id).slice(0, STOPS_OF_CHOSEN_VAN)], { color: INK, weight: 2.5 }).addTo(routes);
    else
      line([van, ...stopsOf(van.id).slice(0, STOPS_OF_EACH_VAN)], {
        color: ACCENT,
        weight: 1.5,
        opacity: state.selected ? 0.2 : 0.6,
      }).addTo(routes);
  }
  spreadVanNames();
}

/** Vans bunch up at depots and practices. Each dot stays in place, and its name moves to the nearest free spot. */
function spreadVanNames() {
  const pixel = (pin) => map.latLngToContainerPoint(pin.getLatLng());
  const taken = [...vans.values()].map(pixel).map(({ x, y }) => new DOMRect(x - 4, y - 4, 8, 8));
  if (homePin) taken.push(new DOMRect(pixel(homePin).x - 34, pixel(homePin).y - 26, 68, 26));
  for (const pin of vans.values()) {
    const name = pin.getElement().querySelector("span");
    const { x, y } = pixel(pin);
    const box = (rise) =>
      new DOMRect(x - name.offsetWidth / 2, y - rise - NAME_HEIGHT / 2, name.offsetWidth, NAME_HEIGHT);
    const rise = NAME_RISES.find((rise) => !taken.some((other) => overlap(box(rise), other))) ?? NAME_RISES[0];
    pin.getElement().style.setProperty("--rise", `${rise}px`);
    taken.push(box(rise));
  }
}

/** The places that the selection is about. */
function chosenPlaces() {
  if (state.selected?.van) return stopsOf(state.selected.van).slice(0, STOPS_OF_CHOSEN_VAN);
  const ride = rideOf(state.selected?.ride);
  return ride ? [ride, practiceOf(ride)].filter((place) => "lat" in place) : [];
}

function drawChosen() {
  chosen.clearLayers();
  const places = chosenPlaces();
  if (!places.length) return;
  if (state.selected.ride || !isToday()) line(places, { color: INK, weight: 2.5, dashArray: "2 6" }).addTo(chosen);
  const label = (place, i) =>
    state.selected.van
      ? el(`div.number.${place.kind}`, {}, i + 1)
      : el("div.flag", {}, i ? place.name : patientName(place));
  places.forEach((place, i) =>
    marker(place, label(place, i), { interactive: false, zIndexOffset: 1500 - 40 * i }).addTo(chosen),
  );
}

function drawHomePin() {
  homePin?.remove();
  homePin = null;
  if (!state.home) return;
  homePin = marker(state.home, el("div.flag.new", {}, "New ride"), { interactive: false, zIndexOffset: 3000 }).addTo(
    map,
  );
  map.panInside(point(state.home), { padding: [10, 10] });
}

function bringChosenIntoView() {
  const van = vanOf(state.selected?.van);
  const places = [...chosenPlaces(), ...(van ? [van] : [])].map(point);
  if (!places.length || (!van && map.getBounds().contains(places))) return;
  map.fitBounds(places, { padding: [40, 40], maxZoom: van ? 14 : map.getZoom() });
}

watch(["region"], setUp);
watch(["day"], drawHomes);
watch(["status", "selected"], drawVans);
watch(["day", "selected"], drawChosen);
watch(["selected"], bringChosenIntoView);
watch(["home"], drawHomePin);
