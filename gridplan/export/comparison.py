"""Configurations by tiers: `comparison.csv`, the verdicts, and the chart of cost per kWh."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from gridplan.economics.levelised import COMPARED_RATES
from gridplan.economics.sensitivity import Race
from gridplan.export.dossier import Dossier, Entry, cheapest_first
from gridplan.export.sensitivity import doubts, sensitivity_rows

Row = dict[str, Any]


@dataclass(frozen=True, eq=False)
class Contest:
    entries: Sequence[Entry]
    races: Mapping[int, Race]  # for each tier with two designs or more

    @classmethod
    def of_one(cls, dossier: Dossier) -> "Contest":
        return cls([Entry(dossier.summary["configuration"], dossier.summary["tier"], dossier)], {})

    @cached_property
    def ranked(self) -> dict[int, list[Dossier]]:
        """Each tier's designs, cheapest first."""
        tiers = sorted({entry.tier for entry in self.entries})
        return {tier: cheapest_first(e for e in self.entries if e.tier == tier) for tier in tiers}

    @property
    def dossiers(self) -> list[Dossier]:
        return [entry.dossier for entry in self.entries if entry.dossier]

    @cached_property
    def rows(self) -> list[Row]:
        rows = [_row(entry) for entry in self.entries]
        start = ["configuration", "tier", "feasible", "capital", "net_present", "per_kwh"]
        columns = list(dict.fromkeys([*start, *max(rows, key=len)]))
        return [{column: row.get(column) for column in columns} for row in rows]

    @cached_property
    def verdicts(self) -> dict[int, str]:
        return {tier: _verdict(designs) for tier, designs in self.ranked.items()}

    @cached_property
    def doubts(self) -> dict[int, list[str]]:
        races = self.races.items()
        return {tier: doubts(race) + _rate_doubts(self.ranked[tier]) for tier, race in races}

    @cached_property
    def sensitivity(self) -> list[Row]:
        factors = next((one.settings.prices.factors for one in self.dossiers), {})
        return [row for one in self.races.items() for row in sensitivity_rows(*one, factors)]

    @cached_property
    def winner(self) -> Dossier:
        """Of a contest at one tier, with a word on its rivals in its summary."""
        ((tier, designs),) = self.ranked.items()
        told: dict[str, Any] = {"choice": self.verdicts[tier]} if len(self.entries) > 1 else {}
        return designs[0].saying(**told, **({"doubts": self.doubts[tier]} if self.races else {}))


def _row(entry: Entry) -> Row:
    """Without a supply, `capital` is the network's and `net_present` the cost that ranks it."""
    dossier = entry.dossier
    row: Row = {"configuration": entry.configuration, "tier": entry.tier, "feasible": bool(dossier)}
    if dossier:
        summary, network = dossier.summary, dossier.summary["network"]
        costs = summary.get("costs") or {
            "capital": network["capital_cost"],
            "net_present": round(dossier.contender.cost, 2),
        }
        row |= {key: costs.get(key) for key in ("capital", "net_present", "per_kwh")}
        row |= costs.get("breakdown", {})
        for other in costs.get("at_rates", ()):
            row[f"net_present_at_{100 * other['discount_rate']:.0f}_pct"] = other["net_present"]
        row |= {key: costs[key] for key in ("simple_per_kwh", "per_connection") if key in costs}
        row |= {"scheme": " ".join(dict.fromkeys(network["schemes"]))}
        row |= {"currency": summary["currency"]}
    return row | {"reason": entry.reason}


def _verdict(designs: Sequence[Dossier]) -> str:
    if not designs:
        return "no design meets the rules."
    best, *rivals = (one.contender for one in designs)
    if not rivals:
        return f"only {best.configuration} meets the rules."
    gap, currency = rivals[0].cost - best.cost, designs[0].summary["currency"]
    return (
        f"{best.configuration} is cheapest over the project's life, {gap:,.0f} {currency} "
        f"({100 * gap / max(rivals[0].cost, 1e-9):.1f} %) below {rivals[0].configuration}."
    )


def _rate_doubts(designs: Sequence[Dossier]) -> list[str]:
    """Where another of the compared discount rates has another winner."""
    summaries, found = [one.summary for one in designs], []
    for n, rate in enumerate(COMPARED_RATES):
        costs = {
            one["configuration"]: one["costs"]["at_rates"][n]["net_present"]
            for one in summaries
            if "at_rates" in one.get("costs", {})
        }
        if costs and (best := min(costs, key=costs.__getitem__)) != summaries[0]["configuration"]:
            found.append(f"At a discount rate of {100 * rate:g} %, {best} is cheapest.")
    return found


def chart_bytes(rows: Sequence[Row], summary: dict[str, Any]) -> bytes:
    """Figure 3 of Demidov et al., for this village."""
    from matplotlib.figure import Figure

    from gridplan.export.pictures import png_bytes
    from gridplan.export.styles import COLOURS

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
