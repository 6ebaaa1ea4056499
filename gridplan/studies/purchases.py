"""What a grid takes to build, item by item."""

from collections.abc import Iterator

import numpy as np

from gridplan.catalog.items import Item, Place
from gridplan.catalog.rows import Cable, Device
from gridplan.economics import paper
from gridplan.studies.grid import Grid
from gridplan.supply.home_systems import HomeSystems

NETWORK_PARTS = (
    *("cable_material", "cable_installation", "poles", "connections", "protection"),
    *("transformers", "power_electronics", "plant_site"),
)


def home_system_purchases(homes: HomeSystems, upkeep_share: float) -> list[Item]:
    kinds, counts = np.unique(
        np.c_[homes.pv_w, homes.capital, homes.life_years], axis=0, return_counts=True
    )
    return [
        Item("home_systems", f"{pv_w:.0f} W", price, count, life, price * upkeep_share, ("home", 0))
        for (pv_w, price, life), count in zip(kinds.tolist(), counts.tolist(), strict=True)
    ]


def network_purchases(grid: Grid) -> list[Item]:
    """From the plant's site and electronics to the meters."""
    share = grid.brief.settings.economics.upkeep_share
    items = (*_plant(grid), *_poles(grid), *_circuits(grid), *_consumers(grid), *_protection(grid))
    return [item._replace(per_year=item.price * share) for item in items]


def _device(model: Device, units: int, place: Place) -> Item:
    return Item(model.price_group, model.id, model.price, units, model.life_years, place=place)


def _plant(grid: Grid) -> Iterator[Item]:
    yield Item("plant_site", "plant_site", grid.brief.catalog.price("plant_site"), 1)
    for leg, (model, units) in enumerate(grid.plant.banks):
        yield _device(model, units, ("plant", leg))


def _poles(grid: Grid) -> Iterator[Item]:
    catalog, place = grid.brief.catalog, ("poles", 0)
    for name in dict.fromkeys(grid.pole_classes[1:]):
        row, count = catalog.pole(name), grid.pole_classes.count(name)
        yield Item("poles", name, row.price, count, place=place)
        if row.stays:
            yield Item("poles", "stay", catalog.price("stay"), count * row.stays, place=place)


def _circuits(grid: Grid) -> Iterator[Item]:
    network, waste_share = grid.network, grid.brief.settings.economics.cable_waste_share
    for bus in range(1, len(network)):
        (row, units), place = grid.offer(bus), network.place(bus)
        if not isinstance(row, Cable):
            yield _device(row, units, place)
            continue
        strung_m = float(network.length_m[bus])
        for work, per_m, length_m in (
            ("material", row.price_per_m, strung_m),
            ("waste", row.price_per_m, strung_m * waste_share),
            ("installation", row.install_per_m, strung_m),
        ):
            price = paper.line_cost(length_m, per_m)
            yield Item("cables", row.id, price, units, place=place, work=work, length_m=length_m)


def _consumers(grid: Grid) -> Iterator[Item]:
    price, count = grid.brief.catalog.price("connection"), len(grid.brief.loads)
    yield Item("connections", "connection", price, count, place=("meters", 0))
    for own, bank in enumerate(grid.network.own_converters):
        if bank:
            yield _device(*bank, ("consumer", own))


def _protection(grid: Grid) -> Iterator[Item]:
    for bus, device in grid.protection.devices.items():
        place = grid.network.place(bus)
        yield Item("protection", device.row.id, device.row.price, device.legs, place=place)
    for pole in grid.protection.earthed_poles:
        price = grid.brief.catalog.price("earthing")
        yield Item("protection", "earthing", price, 1, place=("earth", int(pole)))
