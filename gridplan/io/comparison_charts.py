"""`comparison.png` and `sensitivity.png`."""

from collections.abc import Sequence

from matplotlib.figure import Figure

from gridplan.io.pictures import png_bytes
from gridplan.io.styles import BLUE, COLOURS, ORANGE
from gridplan.io.words import price_words
from gridplan.model.ranking import ComparisonRow, SensitivityRow
from gridplan.model.summary import Summary

_MOST_BARS = 8


def chart_bytes(rows: Sequence[ComparisonRow], summary: Summary) -> bytes:
    """Figure 3 of Demidov et al., for this village."""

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


def tornado_bytes(rows: Sequence[SensitivityRow], summary: Summary) -> bytes:
    """The winner's lead at each tier, with each group of prices halved and doubled."""

    tiers = sorted({row["tier"] for row in rows})
    figure = Figure(figsize=(8, 1.1 + 2.3 * len(tiers)))
    height = figure.get_figheight()
    figure.subplots_adjust(0.24, 0.85 / height, 0.97, 1 - 0.65 / height, hspace=0.42)
    for axes, tier in zip(figure.subplots(len(tiers), squeeze=False)[:, 0], tiers, strict=True):
        own = list({row["price"]: row for row in rows if row["tier"] == tier}.values())
        own, lead = own[:_MOST_BARS][::-1], own[0]["lead"]
        names = [price_words(row["price"]) + " (estimate)" * row["estimated"] for row in own]
        for key, changes, colour, thickness in (
            ("half", [row["lead_at_half"] - lead for row in own], BLUE, 0.75),
            ("double", [row["lead_at_double"] - lead for row in own], ORANGE, 0.45),
        ):
            axes.barh(names, changes, thickness, lead, color=colour, label=f"price at {key}")
        axes.use_sticky_edges = False
        axes.axvline(0, color="black", linewidth=1.2)
        axes.set_title(f"Tier {tier}: {own[0]['winner']} leads by {lead:,.0f}", loc="left", size=10)
        axes.tick_params(labelsize=8)
        axes.spines[["top", "right"]].set_visible(False)
    axes.set_xlabel(f"The winner's lead in {summary['currency']}; left of the black line it loses")
    figure.suptitle(
        f"{summary['village']}: how sure is the winner?", y=1 - 0.1 / height, parse_math=False
    )
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=2, frameon=False)
    return png_bytes(figure)
