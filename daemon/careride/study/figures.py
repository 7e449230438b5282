"""The figures of the paper's section 5.2, drawn from the study's results. Methods differ in more than colour."""

import io
from collections.abc import Iterator, Sequence
from statistics import mean

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from careride.config import Config
from careride.study.design import METHODS, SEATS_FOR_PROXIMITY, Setting, sweeps
from careride.study.runs import Result
from careride.study.tables import days_of

_COLOURS = dict(zip(METHODS, ("#777777", "#0072b2", "#d55e00"), strict=True))
_MARKERS = dict(zip(METHODS, "s^o", strict=True))
_SWEEP_LABELS = {
    "seats": "Seats in each vehicle",
    "ride_factor": "Longest ride, as a multiple of the direct one",
    "proximity": f"Proximity ρ, at {SEATS_FOR_PROXIMITY} seats",
}


def figures(results: Sequence[Result], config: Config, *, swept: bool) -> Iterator[tuple[str, bytes]]:
    """Each figure's file name, and the picture as a PNG."""
    yield "served.png", _png(_box_plots(results, config))
    yield "served-by-day.png", _png(_by_day(results, config))
    for parameter in _SWEEP_LABELS if swept else ():
        yield f"{parameter.replace('_', '-')}.png", _png(_sweep(results, config, parameter))


def _box_plots(results: Sequence[Result], config: Config) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    kinds = sorted({result.afternoon for result in results})
    for column, afternoon in enumerate(kinds, start=1):
        axes = figure.add_subplot(1, len(kinds), column)
        for position, method in enumerate(METHODS):
            served = [day.served for day in days_of(results, Setting.of(config, method)) if day.afternoon == afternoon]
            style = {"facecolor": _COLOURS[method], "alpha": 0.6}
            axes.boxplot(
                served, positions=[position], widths=0.55, patch_artist=True, boxprops=style, medianprops={"color": "k"}
            )
            axes.set_title(f"{'With' if afternoon else 'Without'} an afternoon session (n = {len(served)})", size=11)
        axes.set_xticks(range(len(METHODS)), [method.upper() for method in METHODS])
        _finish(axes, "", "Requests served a day" if column == 1 else "")
    return figure


def _by_day(results: Sequence[Result], config: Config) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.add_subplot()
    for method in METHODS:
        days = sorted(days_of(results, Setting.of(config, method)), key=lambda day: day.chronic)
        axes.plot([day.served for day in days], _MARKERS[method], color=_COLOURS[method], label=method.upper())
    labelled = range(0, len(days), len(days) // 25 + 1)
    axes.set_xticks(labelled, [str(days[i].chronic) for i in labelled], size=8)
    axes.legend(frameon=False)
    _finish(axes, "Days, by their number of chronic patients", "Requests served")
    return figure


def _sweep(results: Sequence[Result], config: Config, parameter: str) -> Figure:
    figure = Figure((7, 4), layout="constrained")
    axes = figure.add_subplot()
    for method in METHODS:
        sweep = sweeps(Setting.of(config, method))[parameter]
        means = [mean(day.served for day in days_of(results, setting)) for setting in sweep.values()]
        axes.plot(list(sweep), means, marker=_MARKERS[method], color=_COLOURS[method], label=method.upper())
    axes.set_xticks(list(sweep))
    figure.legend(frameon=False, loc="outside upper center", ncols=len(METHODS))
    _finish(axes, _SWEEP_LABELS[parameter], "Requests served a day, mean")
    return figure


def _finish(axes: Axes, across: str, up: str) -> None:
    axes.set(xlabel=across, ylabel=up, axisbelow=True)
    axes.grid(axis="y", color="#e5e5e5")
    axes.spines[["top", "right"]].set_visible(False)


def _png(figure: Figure) -> bytes:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=130)
    return picture.getvalue()
