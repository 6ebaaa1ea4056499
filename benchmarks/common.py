"""What the benchmarks share."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import psutil

import gridplan


@dataclass(frozen=True)
class Bench:
    villages: list[str]
    tiers: list[int]
    method: str | None
    weather: Path | None
    checker: Path | None
    folder: Path

    @property
    def given(self) -> list[str]:
        """The villages that are not invented here."""
        return [name for name in self.villages if Path(name).parent != self.folder]

    def passes(self, design: Path) -> bool:
        """By `gridplan check`, and by the further checker if there is one."""
        if self.checker:
            command = [sys.executable, "-B", str(self.checker), str(design)]
            if subprocess.run(command, capture_output=True, check=False).returncode:
                return False
        return not gridplan.check(design).faults


def invent_village(folder: Path, count: int) -> str:
    """Invented houses, in clusters of about twelve."""
    rng = np.random.default_rng(count)
    centres_m = rng.uniform(0, 70 * np.sqrt(count), (count // 12 + 1, 2))
    xy = centres_m[rng.integers(len(centres_m), size=count)] + rng.normal(0, 35, (count, 2))
    path = folder / f"invented-{count}.csv"
    np.savetxt(path, (-20, 17) + xy / 110_000, "%.7f", ",", header="lat,lon", comments="")
    return str(path)


def processes_mb(process: psutil.Process) -> list[float]:
    """The resident memory of a process, then of each of its workers."""
    return [one.memory_info().rss / 1e6 for one in (process, *process.children(recursive=True))]


def start_command(*arguments: object, **environment: str) -> psutil.Popen:
    command = [sys.executable, "-m", "gridplan", *map(str, arguments)]
    return psutil.Popen(command, stdout=subprocess.DEVNULL, env=os.environ | environment)


def watch(process: psutil.Popen, every_s: float) -> Iterator[list[float]]:
    """Its memory now and then, until it ends."""
    while process.poll() is None:
        with suppress(psutil.Error):
            yield processes_mb(process)
        with suppress(psutil.TimeoutExpired):
            process.wait(every_s)
    if process.returncode:
        raise SystemExit(f"failed: {' '.join(process.args)}")


def run_command(*arguments: object, **environment: str) -> tuple[float, float]:
    """Seconds and peak megabytes of `gridplan` as a whole process, with its workers."""
    start = time.perf_counter()
    peak_mb = max(map(sum, watch(start_command(*arguments, **environment), 0.1)), default=0)
    return time.perf_counter() - start, peak_mb


def header(*names: str) -> None:
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
