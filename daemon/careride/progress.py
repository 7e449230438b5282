"""A progress bar for the slow steps of setting up."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

Report = Callable[[float], None]
"""Takes the share of the work that is done, from 0 to 1."""


@contextmanager
def progress_bar(title: str, waiting: bool = False) -> Iterator[Report]:
    """Shown on standard error. A bar never moves backwards; one that is ``waiting`` only shows that time passes."""
    from rich.console import Console  # Most commands prepare nothing, and need not wait for this import.
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn()
    with Progress(*columns, console=Console(stderr=True)) as progress:
        task = progress.add_task(title, total=None if waiting else 1)

        def report(share: float) -> None:
            progress.update(task, completed=max(share, progress.tasks[0].completed))

        yield report
        progress.update(task, total=1, completed=1)
