"""A project's rate, life and price trends, applied to what it buys."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np

from gridplan.arrays import Floats
from gridplan.economics.assets import Asset, Need
from gridplan.economics.cashflow import Ledger, present_value, price_index, yearly
from gridplan.inputs.settings.money import EconomicSettings
from gridplan.model.items import Item


class Terms:
    """Discounting, price trends, replacement and salvage, as `[economics]` sets them."""

    def __init__(self, economics: EconomicSettings) -> None:
        self.economics, self.rate, self.years = economics, economics.discount_rate, economics.years
        self._trends = dict[Any, float](economics.price_trends)
        self._renewals: dict[tuple[float, str], float] = {}

    def present(self, ledger: Ledger) -> float:
        """Its net present cost."""
        return present_value(ledger.total, self.rate)

    def trend(self, group: str) -> float:
        """The yearly change in a group's prices, as a share."""
        return self._trends.get(group, 0)

    def at_trend(self, by_year: Floats, group: str) -> Floats:
        """From today's prices to each year's own."""
        return by_year * price_index(self.trend(group), self.years)

    def asset(self, price: float, group: str) -> Asset:
        disposal_share = dict[Any, float](self.economics.disposal_shares).get(group, 0)
        return Asset(price, self.trend(group), price * disposal_share, self.economics.salvage)

    def renewal_factor(self, life_years: float, group: str) -> float:
        """The present cost of a unit of capital, kept in service to the project's end."""
        if (key := (life_years, group)) not in self._renewals:
            asset = self.asset(1, group)
            self._renewals[key] = _present_cost(asset, life_years, self.rate, self.years)
        return self._renewals[key]

    def present_cost(self, item: Item) -> float:
        """Its capital, replacements and running costs, less salvage."""
        running = _annuity(self.trend("fuel") * (item.group == "fuel"), self.rate, self.years)
        owning = self.renewal_factor(item.life_years, item.group)
        return item.units * (item.price * owning + item.per_year * running)

    def purchases(self, stages: Mapping[int, Sequence[Item]]) -> Ledger:
        """For the items in use from each year on. What stays in its place is bought once."""
        held: dict[Item, dict[int, Need]] = {}
        for year, items in stages.items():
            for item in items:
                needs = held.setdefault(item._replace(units=0, life_years=0, per_year=0), {})
                before = needs.get(year, Need(year, 0)).units
                needs[year] = Need(year, before + item.units, item.life_years)
        prices: dict[tuple[str, str, tuple[Need, ...]], float] = {}  # those alike, as one
        for item, needs in held.items():
            key = item.part, item.group, tuple(needs.get(year, Need(year, 0)) for year in stages)
            prices[key] = prices.get(key, 0) + item.price
        ledger = Ledger(self.years)
        for (part, group, schedule), price in prices.items():
            for kind, by_year in self.asset(price, group).costs(schedule, self.years).items():
                ledger.add(part, kind, by_year)
        return ledger


@lru_cache(maxsize=10_000)
def _present_cost(asset: Asset, life_years: float, rate: float, years: int) -> float:
    costs = asset.costs([Need(0, 1, life_years)], years)
    return present_value(np.sum(list(costs.values()), axis=0), rate)


@cache
def _annuity(trend: float, rate: float, years: int) -> float:
    return present_value(yearly(1, years) * price_index(trend, years), rate)
