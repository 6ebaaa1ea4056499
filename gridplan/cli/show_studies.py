"""The results of `extension` and `grow` in the terminal."""

from pathlib import Path

from gridplan.cli.terminal import heading, rows, say, warnings
from gridplan.model.extension import ConnectionFigures, ExtensionSummary
from gridplan.model.growth import GrowthSummary


def extension(summary: ExtensionSummary, folder: Path) -> None:
    money, grid = summary["currency"], summary["grid"]
    at, utility = summary["at_distance"], summary["utility"]
    say(heading(summary) if "site" in summary else summary["village"], "bold")
    say(summary["verdict"])
    design = f"{summary['configuration']} at tier {summary['tier']}: " if "tier" in summary else ""
    lines = {
        "Mini-grid": f"{design}{summary['island_net_present']:,.0f} {money} over "
        f"{summary['years']} years, {summary['island']['per_kwh']:.3f} per kWh",
        "Grid": f"{_connection(grid)}: {summary['grid_fixed']:,.0f} {money}, and "
        f"{summary['grid_per_km']:,.0f} for each km",
    }
    if at and at["grid_net_present"] is not None:
        lines[f"At {at['grid_km']:g} km"] = (
            f"{_connection(at)}: {at['grid_net_present']:,.0f} {money}"
        )
        if "saifi" in at:
            lines["Service"] = (
                f"{at['line_drop_pct']:.2f} % drop along the line; {at['saifi']:.2f} outages and "
                f"{at['saidi_h']:.1f} hours a year"
            )
    lines["Utility"] = (
        f"NPV {utility['line_npv']:,.0f} {money} with a line of {utility['grid_km']:.3g} km, and "
        f"{utility['off_grid_npv']:,.0f} off the grid"
    )
    rows(lines)
    warnings(summary["warnings"])
    say(f"Written to {folder}")


def _connection(option: ConnectionFigures) -> str:
    banks = [f"{bank['units']} x {bank['model']}" for bank in option["transformers"]]
    return ", ".join(filter(None, [f"{option['line']} line", *banks, option["configuration"]]))


def growth(summary: GrowthSummary, folder: Path) -> None:
    money, cost = summary["currency"], summary["net_present"]
    say(heading(summary), "bold")
    say(f"{summary['configuration']} in stages: {cost:,.0f} {money} over {summary['years']} years")
    for stage in summary["stages"]:
        strung_m, down_m = (
            sum(row["quantity"] for row in changes if row["group"] == "cables")
            for changes in (stage["add"], stage["remove"])
        )
        work = [
            f"tier {stage['tier']}, {', '.join(stage['schemes']) or 'no network'}",
            f"invest {stage['capital']:,.0f}",
            f"string {strung_m:,.0f} m" * bool(strung_m),
            f"take down {down_m:,.0f} m" * bool(down_m),
            f"{stage['pv_kwp']:,.1f} kWp and {stage['battery_kwh']:,.1f} kWh in all"
            * bool(stage["pv_kwp"]),
        ]
        rows({f"Year {stage['year']}": "; ".join(filter(None, work))})
    naive = {
        "building the last stage now": summary["build_final_now"],
        "designing each stage for itself": summary["rebuild_each_stage"],
    }
    for words, naive_cost in naive.items():
        saving = naive_cost - cost
        say(f"It saves {saving:,.0f} {money} ({saving / (naive_cost or 1):.1%}) against {words}.")
    warnings(summary["warnings"])
    say(f"Written to {folder}")
