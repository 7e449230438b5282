"""The study's results as a CSV file, and its main result for the terminal."""

import csv
import io
from collections.abc import Iterator, Sequence
from statistics import mean, median

from careride.config import Config
from careride.planning.options import Method
from careride.study.design import METHODS, Setting
from careride.study.runs import Result


def days_of(results: Sequence[Result], setting: Setting) -> list[Result]:
    return sorted((result for result in results if result.setting == setting), key=lambda result: result.day)


def as_csv(results: Sequence[Result]) -> str:
    """A row for each run, in an order that does not depend on which finished first."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow([*Setting._fields, *Result._fields[1:]])
    for result in sorted(results, key=lambda result: ([str(value) for value in result.setting], result.day)):
        writer.writerow([*result.setting, *result[1:]])
    return text.getvalue()


def main_result(results: Sequence[Result], config: Config) -> Iterator[str]:
    """Each method's served requests a day in the default setting."""
    baseline = mean(day.served for day in days_of(results, Setting.of(config, Method.GIH)))
    yield f"{'Method':<8}{'Served':>8}{'Median':>8}{'Over GIH':>10}{'Chronic':>9}{'Carried min':>13}"
    for method in METHODS:
        days = days_of(results, Setting.of(config, method))
        served = [day.served for day in days]
        gain = f"{mean(served) / baseline - 1:+.1%}" if baseline and method is not Method.GIH else ""
        yield (
            f"{method.upper():<8}{mean(served):>8.1f}{median(served):>8.1f}{gain:>10}"
            f"{mean(day.chronic_served for day in days):>9.1f}{mean(day.carried_minutes for day in days):>13,.0f}"
        )
