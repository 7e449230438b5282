// The clock, the day shown, its figures, and whether any of it is current.

import { Refusal } from "../api.js";
import { byId, el, patch } from "../dom.js";
import { dayAndMonth, t } from "../language.js";
import { clock, sentence, worded } from "../words.js";
import { isDate } from "./overview/dates.js";
import { change, isAssumed, isLate, isOpen, isToday, showDate, state, watch } from "./state.js";

export function showLink(error) {
  const since = state.status ? ` ${t("What you see is from {time}.", { time: clock(state.status.now) })}` : "";
  const cause = error instanceof Refusal ? `${sentence(error.message)}.` : t("No connection to the service.");
  const trouble = error ? cause + since : state.status.problems.map(worded).join(". ");
  patch(byId("trouble"), trouble);
  byId("trouble").hidden = !trouble;
  patch(byId("link"), error ? el("span.tag.bad", {}, t("✕ Offline")) : el("span.tag.good", {}, t("● Live")));
}

/** Nobody reports a taxi's leg, so it counts once its window has passed. */
const isDone = (leg) =>
  leg.state === "taxi" ? Date.parse(leg.pickup_until) <= Date.parse(state.status.now) : !isOpen(leg);

function drawFigures() {
  const legs = [...state.day.rides.values()].flatMap((ride) => ride.legs);
  const aboard = legs.filter((leg) => leg.state === "aboard");
  const assumed = aboard.filter(isAssumed).length;
  const rides = [...state.day.rides.values()].filter((ride) => ride.date === state.day.date);
  const ownLegs = rides.flatMap((ride) => ride.legs).filter((leg) => leg.state !== "cancelled");
  const accepted = rides.filter((ride) => ride.status === "accepted").length;
  const refused = rides.filter((ride) => ride.status === "rejected").length;
  const asked = accepted + refused;
  const figure = (label, value, rest) => el("div", {}, el("dt", {}, label), el("dd", {}, el("b", {}, value), rest));
  patch(
    byId("figures"),
    figure(
      t("Accepted"),
      accepted,
      asked > 0 && ` ${t("of {n}", { n: asked })} · ${Math.floor((100 * accepted) / asked)}%`,
    ),
    figure(t("Refused"), refused),
    figure(t("On board"), aboard.length - assumed, assumed > 0 && ` + ${t("{n} assumed", { n: assumed })}`),
    figure(t("Running late"), legs.filter((leg) => isOpen(leg) && isLate(leg)).length),
    figure(t("Legs done"), ownLegs.filter(isDone).length, ` ${t("of {n}", { n: ownLegs.length })}`),
  );
}

function drawClock() {
  const { now, region, alerts } = state.status;
  patch(byId("region"), region);
  patch(byId("clock"), clock(now));
  if (document.activeElement !== byId("date")) byId("date").value = state.day.date;
  patch(byId("weekday"), dayAndMonth(state.day.date));
  byId("today").hidden = isToday();
  document.title = `${alerts.length ? `(${alerts.length}) ` : ""}careride ${region}`;
}

byId("date").onchange = ({ target: { value } }) => {
  if (isDate(value)) showDate(value);
};
byId("today").onclick = () => change({ date: null });
watch(["day", "status"], drawFigures);
watch(["status"], drawClock);
