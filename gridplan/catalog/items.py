"""Things bought: what the cash flow, the bill of materials and a growth plan all count."""

import math
from typing import NamedTuple

Place = tuple[str, int]  # a role, such as "span", and the number of its pole, consumer or leg

_PARTS = {
    "converters": "power_electronics",
    "inverters": "power_electronics",
    "batteries": "storage",
    "gensets": "genset",
    "wind_turbines": "wind",
}


class Item(NamedTuple):
    group: str  # of prices, as `prices.factors` names them
    name: str  # its id in the catalog
    price: float  # of one unit
    units: float
    life_years: float = math.inf
    per_year: float = 0  # upkeep or fuel, for one unit
    place: Place = ("plant", 0)
    work: str = ""  # for cable: "material", "waste" or "installation"
    length_m: float = 1  # of one unit of cable

    @property
    def capital(self) -> float:
        return self.price * self.units

    @property
    def part(self) -> str:
        """Of the cost's breakdown."""
        if self.work:
            return "cable_installation" if self.work == "installation" else "cable_material"
        return _PARTS.get(self.group, self.group)
