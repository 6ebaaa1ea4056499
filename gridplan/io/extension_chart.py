"""`extension.png`: cost against distance, what moves the break-even, and the utility's view."""

from typing import Literal

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gridplan.io.pictures import png_bytes
from gridplan.io.styles import BLUE, GREEN, ORANGE, PURPLE
from gridplan.model.extension import ExtensionSummary


def extension_chart_bytes(figures: ExtensionSummary) -> bytes:
    sweeps, money = figures["break_even_against"], figures["currency"]
    rows = (3 + len(sweeps)) // 2
    figure = Figure(figsize=(10, 3.3 * rows + 0.4), layout="constrained")
    panels = [figure.add_subplot(rows, 2, n + 1) for n in range(2 + len(sweeps))]
    _distance(panels[0], figures)
    utility = figures["utility"]
    panels[1].plot(
        utility["line_curve"], color=ORANGE, label=f"line of {utility['grid_km']:.3g} km"
    )
    panels[1].plot(utility["off_grid_curve"], color=BLUE, label="mini-grid")
    panels[1].set(title="The utility's view", xlabel="Year", ylabel=f"Cumulative NPV, {money}")
    panels[1].legend(frameon=False)
    labels: dict[str, tuple[Literal["peak_kw", "price_per_l", "kwh_m2_day"], str, str]] = {
        "load": ("peak_kw", "Against load", "Peak load, kW"),
        "fuel": ("price_per_l", "Against fuel price, with a genset", f"{money} per litre"),
        "weather": ("kwh_m2_day", "Against sun and wind", "Sun, kWh/m² a day"),
    }
    for axes, (name, points) in zip(panels[2:], sweeps.items(), strict=True):
        key, title, label = labels[name]
        winds = dict.fromkeys(point.get("wind_m_s", 0) for point in points)
        for wind, colour, marker in zip(winds, (BLUE, ORANGE, GREEN, PURPLE), "os^D", strict=False):
            own = [(p[key], p["break_even_km"]) for p in points if p.get("wind_m_s", 0) == wind]
            words = f"wind of {wind} m/s" if wind else "no turbines"
            axes.plot(*np.array(own, dtype=float).T, marker=marker, color=colour, label=words)
        axes.set(title=title, xlabel=label, ylabel="Break-even, km", ylim=(0, None))
        axes.set_ylim(top=1.1 * axes.get_ylim()[1])
        if len(winds) > 1:
            axes.legend(frameon=False, fontsize=8)
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
    figure.suptitle(f"{figures['village']}: mini-grid or grid extension", parse_math=False)
    return png_bytes(figure)


def _distance(axes: Axes, figures: ExtensionSummary) -> None:
    distance_km, cost = np.array(figures["grid_cost_by_km"], dtype=float).T
    axes.plot(distance_km, cost, color=ORANGE, label="cheapest line")
    axes.axhline(figures["island_net_present"], color=BLUE, label="mini-grid")
    axes.axvline(figures["break_even_km"], color="0.5", linestyle=":", label="break-even")
    axes.set(title="Cost against distance", xlabel="Distance to the grid, km", ylim=(0, None))
    axes.set_ylabel(f"Net present cost, {figures['currency']}")
    axes.legend(frameon=False)
