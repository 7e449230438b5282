// Keeps a copy of the driver page's own files, so that it opens without signal. Answers of the API are never kept.

const CACHE = "careride-driver";
const PAGE = "/static/driver/index.html";
const CATALOGUE = "/catalogue.js";
const FILES = [
  "api.js",
  "ask.js",
  "base.css",
  "dom.js",
  "icon.svg",
  "language.js",
  "words.js",
  "driver/driver.css",
  "driver/main.js",
  "driver/memory.js",
  "driver/route.js",
  "driver/sharing.js",
  "driver/stops.js",
  "driver/taps.js",
].map((name) => `/static/${name}`);
const PATIENCE_MS = 4000;

async function freshOrKept(path) {
  const cache = await caches.open(CACHE);
  const patience = new AbortController();
  setTimeout(() => patience.abort(), PATIENCE_MS);
  const fresh = await fetch(path, { signal: patience.signal }).catch(() => null);
  if (!fresh?.ok) return (await cache.match(path)) ?? fresh ?? Response.error();
  await cache.put(path, fresh.clone());
  return fresh;
}

self.oninstall = (event) => {
  self.skipWaiting();
  event.waitUntil(caches.open(CACHE).then((cache) => cache.addAll([PAGE, CATALOGUE, ...FILES])));
};

self.onfetch = (event) => {
  const path = event.request.mode === "navigate" ? PAGE : new URL(event.request.url).pathname;
  if (path === CATALOGUE || path.startsWith("/static/")) event.respondWith(freshOrKept(path));
};
