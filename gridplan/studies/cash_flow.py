"""All that a mini-grid costs, year by year, whether it is built at once or in stages."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from gridplan.arrays import Floats
from gridplan.catalog.items import Item
from gridplan.economics.cashflow import Ledger, once, yearly
from gridplan.economics.terms import Terms
from gridplan.studies.grid import Grid
from gridplan.studies.inputs import Inputs
from gridplan.studies.purchases import NETWORK_PARTS, home_system_purchases, network_purchases
from gridplan.studies.supplied import Supplied
from gridplan.supply.home_systems import HomeSystems

PARTS = (
    *NETWORK_PARTS,
    *("pv", "storage", "wind", "genset", "home_systems"),
    *("maintenance", "staff", "fuel", "rebates"),
)


class Homes(NamedTuple):
    systems: HomeSystems
    served_kwh: Floats  # by year


class Period(NamedTuple):
    """What stands from the end of year `first`. Its arrays are 0 outside its own years."""

    first: int
    items: list[Item]
    running: Ledger
    served_kwh: Floats


def whole_period(
    inputs: Inputs,
    supplied: Sequence[Supplied],
    homes: Homes,
    first: int = 0,
    last: int | None = None,
    with_network: bool = True,
) -> Period:
    terms = Terms(inputs.settings.economics)
    years, economics = terms.years, terms.economics
    in_force = (np.arange(years + 1) > first) & (np.arange(years + 1) <= (last or years))

    def own_years(by_year: Floats) -> Floats:
        return np.asarray(np.pad(by_year, (0, years))[: years + 1] * in_force)

    items = home_system_purchases(homes.systems, economics.upkeep_share)
    items += network_items([one.grid for one in supplied if with_network])
    running = network_running(inputs, items, sum(len(one.grid.brief.loads) for one in supplied))
    served_kwh = own_years(homes.served_kwh)
    for number, one in enumerate(supplied):
        items += _of_plant(number, one.items(first, last))
        served_kwh = served_kwh + own_years(one.served_kwh)
        for group, by_year in one.running_costs().items():
            if group == "fuel":
                running.add("fuel", "fuel", terms.at_trend(own_years(by_year), "fuel"))
            else:
                running.add("maintenance", "upkeep", own_years(by_year))
    further = yearly(economics.upkeep_per_year, years) + economics.upkeep_per_kwh * served_kwh
    running.add("maintenance", "upkeep", further)
    bought = [item for item in items if item.group != "fuel"]
    return Period(first, bought, running * in_force, served_kwh)


def network_items(grids: Sequence[Grid]) -> list[Item]:
    return [item for n, grid in enumerate(grids) for item in _of_plant(n, network_purchases(grid))]


def _of_plant(number: int, items: list[Item]) -> list[Item]:
    """Each plant numbers its own poles and consumers, so their places are told apart."""
    if not number:
        return items
    return [item._replace(place=(f"{item.place[0]} {number}", item.place[1])) for item in items]


def network_running(inputs: Inputs, items: Sequence[Item], connections: int) -> Ledger:
    """These items' upkeep, and the staff."""
    ledger = Ledger(years := inputs.settings.economics.years)
    ledger.add("maintenance", "upkeep", yearly(sum(i.per_year * i.units for i in items), years))
    staff = inputs.catalog.price("staff_per_connection_year") * connections
    ledger.add("staff", "upkeep", yearly(staff, years))
    return ledger


def cash_flow(inputs: Inputs, periods: Sequence[Period]) -> Ledger:
    economics = inputs.settings.economics
    ledger = Terms(economics).purchases({period.first: period.items for period in periods})
    rebates = economics.rebate + economics.rebate_per_connection * len(inputs.village.buildings)
    ledger.add("rebates", "rebates", once(-rebates, economics.years))
    return sum((period.running for period in periods), ledger)


def yearly_table(columns: Mapping[str, Floats]) -> dict[str, Any]:
    years = range(len(next(iter(columns.values()))))
    return {"year": years} | {name: values.round(4) + 0.0 for name, values in columns.items()}


def cash_flow_table(ledger: Ledger, served_kwh: Floats) -> dict[str, Any]:
    names = dict.fromkeys([*PARTS, *(part for part, _ in ledger.entries)])
    parts = {part: ledger.of_part(part) for part in names}
    return yearly_table({"cost": ledger.total, "served_kwh": served_kwh} | parts)
