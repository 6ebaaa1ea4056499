"""Speed of dispatch and sizing, and a synthetic year against a real one."""

import time
import timeit
from pathlib import Path
from typing import Any

import microgrids
import numpy as np

from benchmarks.common import Bench, header, row
from gridplan.inputs.project import read_inputs
from gridplan.optimise.objective import Objective
from gridplan.optimise.optimiser import Optimiser
from gridplan.optimise.supply import Sizer, supply_limits
from gridplan.supply.dispatch import simulate
from gridplan.supply.system import System
from tests.support.microgrids_twin import twins


def run(bench: Bench) -> None:
    _dispatch()
    header("Village", "Tier", "Sizing PV, battery and genset, s", "Systems tried")
    for village in bench.villages:
        for tier in bench.tiers or (2, 4):
            sizer, _, seconds = _sized(village, tier, settings={"supply": {"genset": True}})
            row(Path(village).stem, tier, f"{seconds:.2f}", sizer.systems_tried)
    if bench.weather:
        _synthetic_against_real(bench, bench.weather)


def _dispatch() -> None:
    hours, plant, theirs = twins(np.random.default_rng(0))
    ours_s = min(timeit.repeat(lambda: simulate(hours, plant), number=100, repeat=7)) / 100
    theirs_s = min(timeit.repeat(lambda: microgrids.sim_operation(theirs), number=3, repeat=7)) / 3
    header("A year here, ms", "In Microgrids.py, ms", "Times as fast")
    row(f"{ours_s * 1000:.3f}", f"{theirs_s * 1000:.1f}", f"{theirs_s / ours_s:.0f}")
    print()


def _sized(village: str, tier: int, **options: Any) -> tuple[Sizer, System, float]:
    """With a tenth of the load lost, in place of a network."""
    inputs = read_inputs(village, **options)
    sizer = Objective(inputs).sizer(
        Optimiser(Objective(inputs)).loads(tier), lambda load_kw: load_kw / 10
    )
    start = time.perf_counter()
    system = sizer.cheapest(supply_limits(inputs.settings.supply))
    return sizer, system, time.perf_counter() - start


def _synthetic_against_real(bench: Bench, weather: Path) -> None:
    real = read_inputs("omitara", weather=weather).weather
    village = bench.folder / "at-the-weather.csv"
    village.write_text("lat,lon\n" + f"{real.sky.lat},{real.sky.lon}\n" * 200)
    means = {"supply": {"irradiation_kwh_m2_day": real.monthly_kwh_m2_day.tolist()}}
    print(f"\n200 households on {weather.name}, over ten seeds:\n")
    header(
        "Tier",
        "Cost on the synthetic year, against the real",
        "Unmet on the real, against the limit",
    )
    for tier in bench.tiers or (2, 3, 4):
        costs, unmet = [], []
        for seed in range(10):
            on_real, best, _ = _sized(str(village), tier, weather=weather, seed=seed)
            on_synthetic, guess, _ = _sized(str(village), tier, settings=means, seed=seed)
            costs.append(on_synthetic.appraise(guess).cost / on_real.appraise(best).cost)
            unmet.append(
                on_real.appraise(guess).shares.unmet_share
                / on_real.problem.settings.max_unmet_share
            )
        row(tier, *(f"{min(ratios):.3f} to {max(ratios):.3f}" for ratios in (costs, unmet)))
