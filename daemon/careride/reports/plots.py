"""The geometry of stacked bar charts, which the summary's template draws as SVG."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from careride.languages import Language

WIDTH, HEIGHT = 440, 170
LEFT, TOP, BOTTOM = 44, 10, 22
WIDEST_BAR = 44
MOST_LABELS = 8


class Series(NamedTuple):
    """``tone`` is a class in the summary's style sheet."""

    name: str
    tone: str
    values: Sequence[float]


class Bar(NamedTuple):
    x: float
    y: float
    width: float
    height: float
    tone: str
    title: str


class Plot(NamedTuple):
    """``levels`` and ``labels`` are positions on the two axes, with their words."""

    title: str
    series: Sequence[Series]
    bars: list[Bar]
    levels: list[tuple[float, str]]
    labels: list[tuple[float, str]]


def plot(title: str, labels: Sequence[str], series: Sequence[Series], words: Language) -> Plot:
    highest = max(map(sum, zip(*(part.values for part in series), strict=True)), default=0)
    step = _step(highest)
    top = step * max(1, math.ceil(highest / step))
    floor, slot = HEIGHT - BOTTOM, (WIDTH - LEFT) / max(1, len(labels))
    scale, width = (floor - TOP) / top, min(0.75 * slot, WIDEST_BAR)
    middles = [LEFT + slot * (column + 0.5) for column in range(len(labels))]
    bars = []
    for column, label in enumerate(labels):
        y: float = floor
        for part in series:
            if value := part.values[column]:
                y -= value * scale
                tip = f"{label}, {part.name}: {words.number(value, int(isinstance(value, float)))}"
                bars.append(Bar(middles[column] - width / 2, y, width, value * scale, part.tone, tip))
    levels = [(floor - level * scale, words.number(level)) for level in range(0, top + 1, step)]
    every = max(1, math.ceil(len(labels) / MOST_LABELS))
    return Plot(title, series, bars, levels, list(zip(middles, labels, strict=True))[::every])


def _step(highest: float) -> int:
    """1, 2 or 5 times a power of ten, so that there are at most five steps."""
    power: int = 10 ** max(0, math.floor(math.log10(max(1, highest / 5))))
    return next(power * times for times in (1, 2, 5, 10) if 5 * power * times >= highest)
