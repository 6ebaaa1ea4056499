"""Time and memory of whole processes, at default settings."""

import statistics
from pathlib import Path

from benchmarks.common import Bench, header, invent_village, row, run_command

_SIZES = (500, 5000, 20_000)


def start(bench: Bench) -> None:
    """The first run has an empty cache for the compiled solver."""
    words = ("compare", "omitara", "--out", bench.folder / "start")
    cache = {"NUMBA_CACHE_DIR": str(bench.folder / "cache")}
    first_s, warm_s = (run_command(*words, **cache)[0] for _ in range(2))
    help_s = statistics.median(run_command("--help")[0] for _ in range(5))
    header("--help", "First compare omitara", "Second", "Compiling")
    row(f"{help_s:.2f}", f"{first_s:.1f}", f"{warm_s:.1f}", f"{first_s - warm_s:.1f}")


def compare(bench: Bench) -> None:
    header("Village", "Seconds", "MB", "Report, MB", "Designs", "Pass")
    for village in bench.villages:
        out = bench.folder / f"compare-{Path(village).stem}"
        seconds, megabytes = run_command("compare", village, "--out", out)
        designs = list(out.glob("*-tier-*"))
        row(
            *(Path(village).stem, f"{seconds:.1f}", f"{megabytes:.0f}"),
            f"{(out / 'report.html').stat().st_size / 1e6:.1f}",
            *(len(designs), sum(map(bench.passes, designs))),
        )


def scale(bench: Bench) -> None:
    """One full design, in the cheapest configuration."""
    header("Village", "Seconds", "MB", "Passes")
    for village in bench.given or [invent_village(bench.folder, count) for count in _SIZES]:
        out, tier = bench.folder / "scale", (bench.tiers or [2])[0]
        seconds, megabytes = run_command("design", village, "--tier", tier, "--out", out)
        row(Path(village).stem, f"{seconds:.1f}", f"{megabytes:.0f}", bench.passes(out))
