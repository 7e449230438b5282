"""What the daemon's benchmarks share: a scratch copy of a region, and its nightly plans."""

import subprocess
import sys
import tempfile
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staged(region):
    """The region's config in a folder that the daemon may write to. TMPDIR picks the disk."""
    with tempfile.TemporaryDirectory() as folder:
        for file in region.resolve().iterdir():
            (Path(folder) / file.name).symlink_to(file)
        yield Path(folder) / "careride.toml"


def days_of(region):
    return sorted(day for day in (region / "days").iterdir() if day.is_dir())


def nightly_plan(config, day, *options):
    """Plan a day's chronic patients, and return the plan file."""
    out = config.parent / f"plan-{day.name}.json"
    command = ["plan", day / "chronic.csv", "--config", config, "--date", day.name, "--out", out, *options]
    subprocess.run([sys.executable, "-m", "careride", *command], check=True, capture_output=True)
    return out


def quantile(values, share):
    return sorted(values)[min(len(values) - 1, int(share * len(values)))]
