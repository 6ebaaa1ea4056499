"""`gridplan portfolio`: one worker against two, and memory over many villages."""

import csv
import shutil
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.common import Bench, header, row, start_command, watch

_VILLAGES, _IN_A_SMALL_REGION = 1000, 20


class Sample(NamedTuple):
    done: int
    client_mb: float
    tree_mb: float


def invent_region(folder: Path, villages: int) -> Path:
    """Invented villages of 12 to 30 houses, about 5 km apart."""
    rng = np.random.default_rng(villages)
    lat_lon = [
        np.add((-20, 17), 0.05 * np.array(divmod(number, 40)))
        + rng.normal(0, 40, (rng.integers(12, 31), 2)) / 110_000
        for number in range(villages)
    ]
    path = folder / f"invented-{villages}-villages.csv"
    np.savetxt(path, np.concatenate(lat_lon), "%.7f", ",", header="lat,lon", comments="")
    return path


def _measure(region: Path, out: Path, workers: int, tier: int) -> tuple[float, list[Sample]]:
    """Seconds, and the resident memory of the command with its workers."""
    shutil.rmtree(out, ignore_errors=True)
    words = ("portfolio", region, "--out", out, "--workers", workers, "--tier", tier)
    start = time.perf_counter()
    samples = [
        Sample(sum(1 for _ in out.glob("[!.]*")), mb[0], sum(mb))
        for mb in watch(start_command(*words), 0.5)
    ]
    return time.perf_counter() - start, samples


def _designed(out: Path) -> list[Path]:
    with (out / "portfolio.csv").open(encoding="utf-8", newline="") as file:
        return [out / one["folder"] for one in csv.DictReader(file) if one["rank"]]


def speed(bench: Bench) -> None:
    regions = [*map(Path, bench.given)] or [invent_region(bench.folder, _IN_A_SMALL_REGION)]
    header("Region", "Designs", "Workers", "Seconds", "Speed-up", "Peak MB", "Same table", "Pass")
    out, tier = bench.folder / "portfolio", (bench.tiers or [2])[0]
    for region in regions:
        runs = []
        for workers in (1, 2):
            seconds, samples = _measure(region, out, workers, tier)
            runs.append((seconds, (out / "portfolio.csv").read_bytes()))
            row(
                *(region.stem, len(_designed(out)), workers, f"{seconds:.1f}"),
                f"{runs[0][0] / seconds:.2f}",
                f"{max(sample.tree_mb for sample in samples):.0f}",
                runs[0][1] == runs[-1][1],
                all(map(bench.passes, _designed(out))),
            )


def memory(bench: Bench, villages: int = _VILLAGES) -> None:
    """Early is while the second fifth of the villages is designed, and late the last fifth."""
    header("Villages", "Designs", "Seconds", "Peak MB early", "late", "Client early", "late")
    out = bench.folder / "portfolio"
    seconds, samples = _measure(invent_region(bench.folder, villages), out, 2, 2)
    fifths = [[s for s in samples if 5 * s.done // villages == fifth] for fifth in (1, 4)]
    row(
        *(villages, len(_designed(out)), f"{seconds:.0f}"),
        *(f"{max((s.tree_mb for s in own), default=np.nan):.0f}" for own in fifths),
        *(f"{max((s.client_mb for s in own), default=np.nan):.0f}" for own in fifths),
    )
