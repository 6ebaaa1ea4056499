"""Configurations by tiers: `comparison.csv`, the verdicts, and the chart of cost per kWh."""

from collections.abc import Sequence
from typing import Any

from gridplan.economics.levelised import COMPARED_RATES
from gridplan.studies.study import Case, ranked

Row = dict[str, Any]


def comparison_rows(cases: Sequence[Case], summaries: Sequence[dict[str, Any] | None]) -> list[Row]:
    """Without a supply, `capital` is the network's and `net_present` the cost that ranks it."""
    rows = []
    for case, summary in zip(cases, summaries, strict=True):
        row: Row = {
            "configuration": case.configuration,
            "tier": case.tier,
            "feasible": bool(summary),
        }
        if summary and case.outcome:
            network = summary["network"]
            costs = summary.get("costs") or {
                "capital": network["capital_cost"],
                "net_present": round(case.outcome.ranking_cost, 2),
            }
            row |= {key: costs.get(key) for key in ("capital", "net_present", "per_kwh")}
            row |= costs.get("breakdown", {})
            for other in costs.get("at_rates", ()):
                row[f"net_present_at_{100 * other['discount_rate']:.0f}_pct"] = other["net_present"]
            row |= {key: costs[key] for key in ("simple_per_kwh", "per_connection") if key in costs}
            row |= {"scheme": " ".join(dict.fromkeys(network["schemes"]))}
            row |= {"currency": summary["currency"]}
        rows.append(row | {"reason": case.reason})
    start = ["configuration", "tier", "feasible", "capital", "net_present", "per_kwh"]
    columns = list(dict.fromkeys([*start, *max(rows, key=len)]))
    return [{column: row.get(column) for column in columns} for row in rows]


def verdict(cases: Sequence[Case]) -> str:
    """Which of these cases is cheapest, and by how much."""
    designs = ranked(cases)
    if len(designs) < 2:
        return (
            f"only {designs[0].configuration} meets the rules."
            if designs
            else "no design meets the rules."
        )
    best, second = designs[:2]
    gap = second.ranking_cost - best.ranking_cost
    currency = best.inputs.settings.economics.currency
    return (
        f"{best.configuration} is cheapest over the project's life, {gap:,.0f} {currency} "
        f"({100 * gap / max(second.ranking_cost, 1e-9):.1f} %) below {second.configuration}."
    )


def rate_doubts(cases: Sequence[Case]) -> list[str]:
    """Where another of the compared discount rates has another winner."""
    designs, found = ranked(cases), []
    for n, rate in enumerate(COMPARED_RATES):
        costs = {
            one.configuration: one.account.costs["at_rates"][n]["net_present"]
            for one in designs
            if one.account and "at_rates" in one.account.costs
        }
        if costs and (best := min(costs, key=costs.__getitem__)) != designs[0].configuration:
            found.append(f"At a discount rate of {100 * rate:g} %, {best} is cheapest.")
    return found


def chart_bytes(rows: Sequence[Row], summary: dict[str, Any]) -> bytes:
    """Figure 3 of Demidov et al., for this village."""
    from matplotlib.figure import Figure

    from gridplan.export.pictures import COLOURS, png_bytes

    figure, tiers = (
        Figure(figsize=(9, 4.5), layout="constrained"),
        sorted({r["tier"] for r in rows}),
    )
    costs = [row["per_kwh"] for row in rows if row["feasible"]]
    one_scale = max(costs) < 5 * min(costs)  # or else tier 1 would flatten the rest
    panels = figure.subplots(1, len(tiers), sharey=one_scale, squeeze=False)[0]
    for axes, tier in zip(panels, tiers, strict=True):
        own = [row for row in rows if row["tier"] == tier]
        colours = [COLOURS[row["configuration"]] for row in own]
        bars = axes.bar(range(len(own)), [row["per_kwh"] or 0 for row in own], 0.9, color=colours)
        labels = [f"{row['per_kwh']:#.3g}" if row["feasible"] else "none" for row in own]
        axes.bar_label(bars, labels, fontsize=8, padding=2)
        axes.set(xticks=[], xlabel=f"Tier {tier}")
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel(f"{summary['currency']} per kWh {summary['costs']['per_kwh_basis']}")
    title = f"{summary['village']}: cost per kWh" + ", each tier on its own scale" * (not one_scale)
    figure.suptitle(title, parse_math=False)
    figure.legend(bars, COLOURS, loc="outside lower center", ncols=3, frameon=False)
    return png_bytes(figure)
