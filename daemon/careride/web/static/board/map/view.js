// The Leaflet map that the other files of this folder draw on.

import * as L from "/leaflet/leaflet-src.esm.js";

export const map = L.map("map", {
  zoomSnap: 0.25,
  attributionControl: false,
  preferCanvas: true,
  minZoom: 5,
  maxZoom: 19,
});

// Streets and their names lie below all that moves, so that they need not be drawn again every second.
map.createPane("streets").style.zIndex = 250;
map.createPane("names").style.zIndex = 450;

export const point = ({ lat, lon }) => [lat, lon];

/** Leaflet reads strings as markup, so it is only ever handed elements. */
export const marker = (position, element, options) =>
  L.marker(position, {
    icon: L.divIcon({ html: element, className: "", iconSize: [0, 0] }),
    keyboard: false,
    ...options,
  });

export const boxAround = ({ x, y }, width, height) => new DOMRect(x - width / 2, y - height / 2, width, height);

export const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;

/** Where an element is, in the map's own pixels. */
export function boxOf(element) {
  const { x, y, width, height } = element.getBoundingClientRect();
  const frame = map.getContainer().getBoundingClientRect();
  return new DOMRect(x - frame.x, y - frame.y, width, height);
}
