"""When equipment is bought, renewed and thrown away, and what is left of it at the end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.economics.cashflow import price_index

KINDS = ("capital", "replacements", "salvage", "disposal")
_EPSILON = 1e-9


class Need(NamedTuple):
    """From this year on, this many units are in use, and each lasts so long at this duty."""

    year: int
    units: float
    life_years: float = math.inf


@dataclass
class _Lot:
    """Units that were bought together, and so wear out together."""

    units: float
    paid: float  # for one unit
    life_left: float = 1


@dataclass(frozen=True)
class Asset:
    """One kind of equipment, as the cash flow sees it."""

    price: float  # of one unit today
    trend: float = 0
    disposal: float = 0  # of one unit
    salvaged: bool = True

    def costs(self, needs: Sequence[Need], years: int) -> dict[str, Floats]:
        """By kind and year.

        A unit is bought again in the year in which its life ends. The unused share of the last
        one's life is a negative cost; what never wears out, or is taken down early, has no buyer.
        """
        costs: dict[str, Floats] = {kind: np.zeros(years + 1) for kind in KINDS}
        prices, lots = self.price * price_index(self.trend, years), list[_Lot]()
        for need, end in zip(needs, [*(need.year for need in needs[1:]), years], strict=True):
            lacking = need.units - sum(lot.units for lot in lots)
            if lacking > 0:
                costs["capital"][need.year] += lacking * prices[need.year]
                lots.append(_Lot(lacking, prices[need.year]))
            else:
                costs["disposal"][need.year] -= lacking * self.disposal
                _retire(lots, -lacking)
            for lot in lots if math.isfinite(need.life_years) else ():
                worn_out = need.year + lot.life_left * need.life_years
                while worn_out < end - _EPSILON:
                    year = math.ceil(worn_out - _EPSILON)
                    costs["replacements"][year] += lot.units * prices[year]
                    costs["disposal"][year] += lot.units * self.disposal
                    lot.paid, worn_out = prices[year], worn_out + need.life_years
                lot.life_left = max(worn_out - end, 0) / need.life_years
        costs["disposal"][years] += sum(lot.units for lot in lots) * self.disposal
        if self.salvaged and math.isfinite(needs[-1].life_years):
            costs["salvage"][years] -= sum(lot.units * lot.paid * lot.life_left for lot in lots)
        return costs


def _retire(lots: list[_Lot], units: float) -> None:
    """The most worn go first."""
    for lot in sorted(lots, key=lambda lot: lot.life_left):
        gone = min(lot.units, units)
        lot.units, units = lot.units - gone, units - gone
