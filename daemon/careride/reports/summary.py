"""The summary: a page of figures and plots that needs no other file. It holds no patient data."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence

from careride.config import Config
from careride.languages import Language
from careride.languages.templates import render
from careride.reports import plots
from careride.reports.figures import Figures, Tally, quantile, total
from careride.reports.plots import Plot, Series, plot
from careride.reports.report import Report

MOST_DAYS, MOST_WEEKS = 45, 40
"""A longer range is plotted by week, and then by month."""
LONGEST_WAIT = 60
DRIVE_PERCENTS = range(60, 201, 10)


def summary_page(report: Report, config: Config, words: Language) -> str:
    whole = total(report.days.values())
    planned = round(100 * config.travel.factor)

    def share(part: float, *others: float) -> str:
        return words.t("{n}%", n=words.number(100 * part / every, 1)) if (every := part + sum(others)) else "–"

    return render(
        __package__,
        "summary.html",
        words,
        report=report,
        region=config.region,
        whole=whole,
        factor=config.travel.factor,
        slower=sum(count for percent, count in whole.drives.items() if int(percent) > planned),
        plots=_by_period(report, words) | _spreads(whole, planned, words),
        frame=plots,
        share=share,
        quantile=quantile,
    )


def _periods(report: Report, words: Language) -> tuple[list[str], list[Figures]]:
    """From the first date with figures to the last, with the empty periods between them."""
    first, last = min(report.days, default=report.first), max(report.days, default=report.first)
    length = (last - first).days + 1
    periods: dict[dt.date, Figures] = defaultdict(Figures)
    by_month = length > 7 * MOST_WEEKS
    for date in (first + dt.timedelta(days=days) for days in range(length)):
        begins = date.replace(day=1) if by_month else date - dt.timedelta(date.weekday() * (length > MOST_DAYS))
        periods[begins].add(report.days.get(date, Figures()))
    pattern = "MMM yy" if by_month else words.t("d MMM")
    return [words.date(begins, pattern) for begins in periods], list(periods.values())


def _by_period(report: Report, words: Language) -> dict[str, Plot]:
    labels, periods = _periods(report, words)
    t = words.t

    def stacked(title: str, *parts: tuple[str, str, Callable[[Figures], float]]) -> Plot:
        return plot(title, labels, [Series(name, tone, list(map(of, periods))) for name, tone, of in parts], words)

    return {
        "legs": stacked(
            t("Legs by date"),
            (t("Driven, confirmed"), "main", lambda f: f.legs["done"] - f.legs["assumed"]),
            (t("Driven, only assumed"), "assumed", lambda f: f.legs["assumed"]),
            (t("Taxi"), "second", lambda f: f.legs["taxi"]),
            (t("No-show"), "bad", lambda f: f.legs["no_show"]),
        ),
        "requests": stacked(
            t("Requests by date"),
            (t("Accepted"), "main", lambda f: f.requests["accepted"]),
            (t("Cancelled"), "second", lambda f: f.requests["cancelled"]),
            (t("Refused"), "bad", lambda f: f.requests["refused"]),
        ),
        "pickups": stacked(
            t("Pickups by date"),
            (t("On time"), "main", lambda f: f.pickups["on_time"]),
            (t("Early"), "second", lambda f: f.pickups["early"]),
            (t("Late"), "bad", lambda f: f.pickups["late"]),
            (t("Only assumed"), "assumed", lambda f: f.pickups["assumed"]),
        ),
        "hours": stacked(
            t("Hours by date"),
            (t("With riders"), "main", lambda f: f.seconds["with_riders"] / 3600),
            (t("Without riders"), "second", lambda f: (f.seconds["out"] - f.seconds["with_riders"]) / 3600),
        ),
        "km": stacked(
            t("Kilometres by date"),
            (t("With riders"), "main", lambda f: f.metres["with_riders"] / 1000),
            (t("Without riders"), "second", lambda f: f.metres["empty"] / 1000),
        ),
    }


def _spreads(whole: Figures, planned: int, words: Language) -> dict[str, Plot]:
    t, minutes = words.t, range(0, LONGEST_WAIT + 1, 5)
    waits = [
        Series(t("Before the appointment"), "second", _binned(whole.waits_before, minutes)),
        Series(t("For the ride back"), "main", _binned(whole.waits_after, minutes)),
    ]
    slower = Counter({percent: count for percent, count in whole.drives.items() if int(percent) > planned})
    drives = [
        Series(t("As planned or quicker"), "main", _binned(whole.drives - slower, DRIVE_PERCENTS)),
        Series(t("Slower than planned"), "bad", _binned(slower, DRIVE_PERCENTS)),
    ]
    lengths = [f"{minute}{'+' * (minute == LONGEST_WAIT)}" for minute in minutes]
    factors = [words.number(percent / 100, 1) for percent in DRIVE_PERCENTS]
    return {
        "waits": plot(t("Waits by their minutes"), lengths, waits, words),
        "drives": plot(t("Drives by the factor that they needed"), factors, drives, words),
    }


def _binned(tally: Tally, starts: range) -> Sequence[int]:
    """What lies beyond either end goes into the bin at that end."""
    bins = [0] * len(starts)
    for number, count in tally.items():
        bins[min(max(0, (int(number) - starts.start) // starts.step), len(bins) - 1)] += count
    return bins
