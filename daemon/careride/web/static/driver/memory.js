// What the phone keeps through a reload without signal: the last route, and the taps not yet sent.

export const vehicle = decodeURIComponent(location.pathname.split("/").pop());

/** A dispatcher looks over the driver's shoulder: nothing is sent, and nothing is kept. */
export const watching = new URLSearchParams(location.search).has("watch");

const KEY = `careride.driver ${vehicle}`;
const blank = () => ({
  sheet: null, // the stops ahead, as last heard
  heardAt: 0, // when that was, on the phone's clock
  taps: [], // waiting to be sent
  sent: [], // sent since the sheet was heard
  changedAt: null, // when the route changed, until the driver has seen it
  added: [], // the stops that this brought
  signedOn: null,
  sharing: false,
});

export const memory = { ...blank(), ...(watching ? {} : JSON.parse(localStorage.getItem(KEY))) };

export function remember(news) {
  Object.assign(memory, news);
  if (!watching) localStorage.setItem(KEY, JSON.stringify(memory));
  dispatchEvent(new Event("remembered"));
}

// The page may be open twice, and neither tab may write over the other's taps.
addEventListener(
  "storage",
  ({ key, newValue }) => key === KEY && !watching && Object.assign(memory, JSON.parse(newValue)),
);

export const forget = () => remember(blank());

/** A time on the phone's clock, as the service's clock had it. A phone that is set wrong then does no harm. */
export const serviceTime = (phoneTime) =>
  new Date(Date.parse(memory.sheet.now) + phoneTime - memory.heardAt).toISOString();

export const topic = (name) => `vehicles/${encodeURIComponent(vehicle)}/${name}`;
