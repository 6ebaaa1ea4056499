"""Invented regions of small villages, and the processes that work on them."""

import csv
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from tests.support.villages import scatter, write_village

ROOT = Path(__file__).parents[2]


def write_region(path, villages, **columns):
    """`villages` gives each name its count of houses, its corner in km, and its size in m."""
    xy = [
        scatter(count, size_m, seed=count) + 1000 * np.array(corner_km)
        for count, corner_km, size_m in villages.values()
    ]
    names = [name for name, (count, *_) in villages.items() for _ in range(count)]
    return write_village(path, np.concatenate(xy), village=names, **columns)


def read_rows(folder):
    with (folder / "portfolio.csv").open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def records(folder):
    return sorted(folder.glob("*/settlement.json"))


def wait_until(condition, process):
    """The limit is only there to end a test that hangs."""
    deadline = time.monotonic() + 300
    while not condition():
        assert process.poll() is None and time.monotonic() < deadline
        time.sleep(0.02)


@contextmanager
def running(*arguments, cwd, **more):
    """A Python module as a process, which ends with the block."""
    environment = os.environ | {"PYTHONPATH": str(ROOT), "OMP_NUM_THREADS": "1"}
    command = [sys.executable, "-m", *map(str, arguments)]
    with subprocess.Popen(command, cwd=cwd, env=environment, text=True, **more) as process:
        try:
            yield process
        finally:
            process.kill()
