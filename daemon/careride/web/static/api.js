// Talks to the daemon. The token is sent as a header and never as a cookie, so no other site can borrow it.

import { byId, el } from "./dom.js";
import { languageSwitch, said, t } from "./language.js";

const TIMEOUT_MS = 15000;
const FILE_TIMEOUT_MS = 300000;

let tokenKey;

/** The daemon answered, and said no. Any other error means that it is unknown whether it heard us. */
export class Refusal extends Error {
  constructor(status, answer) {
    super(answer.message ? said(answer.message) : t("The service answered {status}.", { status }));
    this.status = status;
    this.questioned = Boolean(answer.questioned);
    this.conflict = Boolean(answer.conflict);
  }

  get needsSignIn() {
    return this.status === 401 || this.status === 403;
  }

  /** Sending the same again later may succeed. */
  get passing() {
    return this.needsSignIn || this.status === 408 || this.status === 429 || this.status >= 500;
  }
}

export async function get(path) {
  return (await call(path)).json();
}

/** For what the daemon may take a while to put together. */
export async function getFile(path) {
  return (await call(path, { timeout: FILE_TIMEOUT_MS })).blob();
}

export async function post(path, message) {
  const headers = { "Content-Type": "application/json" };
  return (await call(path, { method: "POST", keepalive: true, headers, body: JSON.stringify(message) })).json();
}

/** Runs `task` now and again `ms` after each run, never twice at once. Returns a function that asks for a run now. */
export function repeat(task, ms) {
  let timer;
  let last = Promise.resolve();
  const run = () => {
    last = last
      .then(task)
      .catch((error) => void Promise.reject(error)) // it is reported as unhandled, and the runs go on
      .then(() => {
        clearTimeout(timer);
        timer = setTimeout(run, ms);
      });
    return last;
  };
  run();
  return run;
}

/** Takes the token from a sign-in link, adds the sign-in form and wires up the sign-out button. Each page has its own. */
export function setUpSignIn({ title, label, page = "/", onSignOut }) {
  tokenKey = `careride.token ${page}`;
  const signIn = (token) => {
    localStorage.setItem(tokenKey, token.replace(/[^\w-]/g, ""));
    byId("sign-out").hidden = false;
  };
  const fromLink = () => {
    const token = new URLSearchParams(location.hash.slice(1)).get("token");
    if (!token) return;
    signIn(token);
    history.replaceState(null, "", location.pathname + location.search);
  };
  fromLink();
  addEventListener("hashchange", fromLink);
  byId("page").before(el("section", { id: "sign-in", hidden: true }, signInForm(title, label)));
  byId("sign-in-form").onsubmit = (event) => {
    event.preventDefault();
    signIn(event.target.elements.token.value);
    event.target.reset();
  };
  byId("sign-out").hidden = !localStorage.getItem(tokenKey);
  byId("sign-out").onclick = () => {
    onSignOut?.();
    localStorage.removeItem(tokenKey);
    location.reload();
  };
}

function signInForm(title, label) {
  const token = el("input", { name: "token", type: "password", autocomplete: "current-password", required: true });
  return el(
    "form",
    { id: "sign-in-form" },
    el("h1", {}, title),
    el("label", {}, el("span", {}, label), token),
    el("p", { id: "sign-in-problem", role: "alert" }),
    el("button.primary", {}, t("Sign in")),
    el("span.languages", {}, languageSwitch()),
  );
}

/** Swaps the page for the sign-in form while `error` calls for it, and back once it is null. */
export function showSignIn(error) {
  byId("sign-in").hidden = !error;
  byId("page").hidden = Boolean(error);
  byId("sign-in-problem").textContent =
    error && (error.status === 403 || localStorage.getItem(tokenKey)) ? error.message : "";
}

async function call(path, { headers = {}, timeout = TIMEOUT_MS, ...options } = {}) {
  const token = localStorage.getItem(tokenKey);
  const patience = new AbortController(); // iOS 15 has no AbortSignal.timeout
  setTimeout(() => patience.abort(), timeout);
  const response = await fetch(`/api/${path}`, {
    ...options,
    headers: token ? { ...headers, Authorization: `Bearer ${token}` } : headers,
    signal: patience.signal,
  });
  if (response.ok) return response;
  throw new Refusal(response.status, await response.json().catch(() => ({})));
}
