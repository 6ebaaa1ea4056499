"""What equipment and losses cost over a project's life."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from gridplan.arrays import Floats, Ints
from gridplan.catalog.items import Place
from gridplan.catalog.rows import Converter, Device, Inverter


class Shared(NamedTuple):
    """Equipment that another stage of growth has in the same place."""

    name: str
    units: float
    share: float  # of the price, saved by having it in this stage too


@dataclass(frozen=True)
class Valuation:
    """The objective of every choice in the network; `economics` supplies the figures."""

    # From a life in years and a price group, the lifetime cost of a unit of capital.
    lifetime_factor: Callable[[float, str], float]
    per_line_loss_w: float  # for a watt of I²R loss at the design load
    per_conversion_loss_w: float  # for a watt that is lost in proportion to the load
    per_idle_w: float  # for a watt that is lost all the time
    shared: Mapping[Place, Sequence[Shared]] = field(default_factory=dict)

    @property
    def line_factor(self) -> float:
        """Lines and poles outlast the project."""
        return self.lifetime_factor(math.inf, "cables")

    def standing_cost(self, device: Device) -> float:
        """One unit over the project's life, with its idle draw but no losses that vary."""
        factor = self.lifetime_factor(device.life_years, device.price_group)
        return device.price * factor + device.idle_w * self.per_idle_w

    def credit(self, place: Place, name: str, units: float, price: float) -> float:
        """What these units save by being there already, or by staying for a later stage."""
        lots = self.shared.get(place, ())
        return price * sum(min(units, lot.units) * lot.share for lot in lots if lot.name == name)


@dataclass(frozen=True, eq=False)
class Banks:
    """For each need, the model of power electronics and the number of its units."""

    model: Ints
    units: Ints
    lifetime_cost: Floats


def unit_count(load_va: Floats | float, rating_va: Floats | float) -> Ints:
    """Demidov et al., equation 10, in whole units."""
    return np.asarray(np.maximum(np.ceil(np.divide(load_va, rating_va) - 1e-9), 1), dtype=np.int64)


def cheapest_banks(
    models: Sequence[Converter] | Sequence[Inverter],
    need_va: Floats,
    load_w: Floats,
    valuation: Valuation,
    role: str = "",
) -> Banks:
    """Units that carry `need_va`, at least cost with their losses at `load_w`.

    With a `role`, each need is the `Place` of that role and its own number.
    """
    units = unit_count(need_va[:, None], np.array([model.rating_va for model in models]))
    each = [valuation.standing_cost(model) for model in models]
    lost_w = load_w[:, None] * [1 / model.efficiency - 1 for model in models]
    cost = units * each + lost_w * valuation.per_conversion_loss_w
    for row, column in np.ndindex(*cost.shape) if role and valuation.shared else ():
        model, count = models[column], int(units[row, column])
        cost[row, column] -= valuation.credit((role, row), model.id, count, model.price)
    rows, best = np.arange(len(need_va)), cost.argmin(axis=1)
    return Banks(best, units[rows, best], cost[rows, best])
