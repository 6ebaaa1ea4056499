"""How sure each tier's winner is: `sensitivity.csv`, its sentences, and the tornado chart."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from gridplan.economics.sensitivity import LEAST_FACTOR, MOST_FACTOR, Lever, Race, Turn
from gridplan.export.summary import rounded

Row = dict[str, Any]
_MOST_BARS = 8


def sensitivity_rows(tier: int, race: Race, given: Mapping[Any, float]) -> list[Row]:
    """A row for each price and turning point. `given` are the settings' own `prices.factors`."""

    def row(lever: Lever, turn: Turn | None) -> Row:
        factor = turn.factor if turn else None
        basis = "designed again" if turn and turn.redesigned else "designs held"
        return {
            "tier": tier,
            "winner": race.contenders[0].configuration,
            "lead": race.lead,
            "too_close": race.too_close,
            "price": lever.group,
            "estimated": lever.is_estimate,
            "lead_at_half": lever.lead_at_half,
            "lead_at_double": lever.lead_at_double,
            "example": lever.exposure.example,
            "example_price": lever.exposure.example_price,
            "turning_factor": factor,
            "turning_price": factor and factor * lever.exposure.example_price,
            "challenger": turn.rival if turn else None,
            "setting": factor
            and f"prices.factors.{lever.group} = {factor * given.get(lever.group, 1):.6g}",
            "basis": (basis if factor else "unconfirmed") if turn else "no turning point",
            "tie_factor": turn.tie_factor if turn else None,
        }

    rows = [
        one
        for lever in race.levers
        for one in [row(lever, turn) for turn in lever.turns] or [row(lever, None)]
    ]
    return list(rounded(rows))


def doubts(race: Race) -> list[str]:
    """What a reader must know before trusting the winner."""
    return list(_doubts(race))


def _doubts(race: Race) -> Iterator[str]:
    if race.too_close:
        yield "It is too close to call: choose on other grounds, or get quotations."
    turns = [(lever, turn) for lever in race.levers for turn in lever.turns]
    sure = [
        f"{turn.rival} wins if {price_words(lever.group)} cost {turn.factor:g} times as much"
        for lever, turn in turns
        if turn.factor
    ]
    if sure:
        yield "; ".join(sure) + "."
    if unsure := [(lever, turn) for lever, turn in turns if not turn.factor]:
        groups = list(dict.fromkeys(price_words(lever.group) for lever, _ in unsure))
        tried = all(turn.redesigned for _, turn in unsure)
        yield f"Prices of {_listed(groups)} may tip it too" + (
            ", but designing again did not find where."
            if tried
            else "; `compare --confirm` finds where."
        )
    if not turns:
        yield (
            f"With these designs, no one price changes it between {LEAST_FACTOR} and "
            f"{MOST_FACTOR} times its value."
        )
    if estimates := [price_words(group) for group in race.deciding_estimates]:
        yield f"It rests on the estimated prices of {_listed(estimates)}."


def price_words(group: str) -> str:
    plural = {"pv": "PV modules", "fuel": "fuels", "protection": "protective devices"}
    return plural.get(group, group.replace("_", " "))


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def tornado_bytes(rows: Sequence[Row], summary: dict[str, Any]) -> bytes:
    from matplotlib.figure import Figure

    from gridplan.export.pictures import png_bytes
    from gridplan.export.styles import BLUE, ORANGE

    tiers = sorted({row["tier"] for row in rows})
    figure = Figure(figsize=(8, 1.1 + 2.3 * len(tiers)))
    height = figure.get_figheight()
    figure.subplots_adjust(0.24, 0.85 / height, 0.97, 1 - 0.65 / height, hspace=0.42)
    for axes, tier in zip(figure.subplots(len(tiers), squeeze=False)[:, 0], tiers, strict=True):
        own = list({row["price"]: row for row in rows if row["tier"] == tier}.values())
        own, lead = own[:_MOST_BARS][::-1], own[0]["lead"]
        names = [price_words(row["price"]) + " (estimate)" * row["estimated"] for row in own]
        for key, colour, thickness in (("half", BLUE, 0.75), ("double", ORANGE, 0.45)):
            changes = [row[f"lead_at_{key}"] - lead for row in own]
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
