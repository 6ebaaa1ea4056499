"""A design's cost, by the prices that it rests on."""

from collections import defaultdict
from collections.abc import Sequence

from gridplan.economics.valuation import Valuation
from gridplan.evaluate.method import Account
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.catalog.prices import rows_of
from gridplan.inputs.settings.money import PRICE_GROUPS
from gridplan.model.evaluation import CostExposure, GroupCost
from gridplan.model.items import Item


def cost_exposure(
    configuration: str,
    cost: float,
    network_items: Sequence[Item],
    valuation: Valuation,
    account: Account | None,
    catalog: Catalog,
) -> CostExposure:
    """Share out the lifetime cost among the groups of `prices.factors`."""
    by_row: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for item in network_items:
        by_row[item.group][item.name] += valuation.item_cost(item)
    if account:
        breakdown = account.costs["breakdown"]
        supply = [item for item in account.items if item.group not in by_row]
        for item in supply:
            capital = sum(other.capital for other in supply if other.group == item.group)
            share = item.capital / capital if capital else 0
            by_row[item.group][item.name] += breakdown[item.part] * share
        by_row["fuel"]["fuel_l"] = breakdown.get("fuel", 0)
    exposure = {}
    for group in PRICE_GROUPS:
        if total := sum((costs := by_row[group]).values()):
            rows = {row.id: row for row in rows_of(catalog, group)}
            estimated = sum(v for k, v in costs.items() if k in rows and rows[k].price_is_estimate)
            row = max(rows.values(), key=lambda row: costs.get(row.id, 0))
            exposure[group] = GroupCost(total, estimated, row.id, row.unit_price)
    return CostExposure(configuration, cost, exposure)
