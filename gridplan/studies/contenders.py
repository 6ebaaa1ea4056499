"""A design's cost, by the prices that it rests on."""

from collections import defaultdict

from gridplan.catalog.prices import rows_of
from gridplan.economics.sensitivity import Contender, Exposure
from gridplan.settings.money import PRICE_GROUPS
from gridplan.studies.outcome import Outcome
from gridplan.studies.purchases import network_purchases


def contender(outcome: Outcome) -> Contender:
    by_row: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for part in outcome.parts:
        factor = part.grid.brief.valuation.lifetime_factor
        for item in network_purchases(part.grid):
            by_row[item.group][item.name] += item.capital * factor(item.life_years, item.group)
    if account := outcome.account:
        supply = [item for item in account.items if item.group not in by_row]
        for item in supply:
            capital = sum(other.capital for other in supply if other.group == item.group)
            share = item.capital / capital if capital else 0
            by_row[item.group][item.name] += account.breakdown[item.part] * share
        by_row["fuel"]["fuel_l"] = account.breakdown.get("fuel", 0)
    exposure = {}
    for group in PRICE_GROUPS:
        if total := sum((costs := by_row[group]).values()):
            rows = {row.id: row for row in rows_of(outcome.inputs.catalog, group)}
            estimated = sum(v for k, v in costs.items() if k in rows and rows[k].price_is_estimate)
            row = max(rows.values(), key=lambda row: costs.get(row.id, 0))
            exposure[group] = Exposure(total, estimated, row.id, row.unit_price)
    return Contender(outcome.configuration, outcome.ranking_cost, exposure)
