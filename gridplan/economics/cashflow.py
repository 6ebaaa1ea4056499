"""Costs and incomes year by year, and what they are worth today.

Year 0 is the day of building; all else falls at the end of years 1 to the project's last.
"""

from dataclasses import dataclass, field

import numpy as np

from gridplan.arrays import Flags, Floats


def discount_factors(rate: float, years: int) -> Floats:
    """For years 0 to `years`."""
    return np.asarray((1.0 + rate) ** -np.arange(years + 1.0))


def present_value(by_year: Floats, rate: float) -> float:
    """Of amounts from year 0 on, at a yearly discount rate."""
    return float(by_year @ discount_factors(rate, len(by_year) - 1))


def yearly(amount: float, years: int, growth: float = 0) -> Floats:
    """`amount` in year 1, growing from then on."""
    return np.asarray(np.r_[0, amount * (1.0 + growth) ** np.arange(years)])


def annuity_factor(rate: float, years: int) -> float:
    """Present value of 1 a year."""
    return present_value(yearly(1, years), rate)


def price_index(trend: float, years: int) -> Floats:
    """Prices in years 0 to `years`, against today's."""
    return np.asarray((1.0 + trend) ** np.arange(years + 1.0))


def once(amount: float, years: int, year: int = 0) -> Floats:
    """`amount` in one year, and nothing in the others."""
    return np.asarray(amount * (np.arange(years + 1) == year), dtype=float)


def internal_rate(net_by_year: Floats) -> float | None:
    """The highest rate at which incomes less costs are worth nothing; None if there is none."""
    roots = np.roots(net_by_year[::-1])
    factors = roots.real[(abs(roots.imag) < 1e-9) & (roots.real > 0)]
    return float(1 / factors.min() - 1) if len(factors) and net_by_year[0] < 0 else None


def payback_years(net_by_year: Floats) -> float | None:
    """When the running sum leaves the red for good, with a year's income spread over it."""
    balance = net_by_year.cumsum()
    in_the_red = np.flatnonzero(balance < -1e-9 * abs(net_by_year).max())
    if not len(in_the_red):
        return 0.0
    last = int(in_the_red[-1])
    return float(last - balance[last] / net_by_year[last + 1]) if last + 1 < len(balance) else None


@dataclass(eq=False)
class Ledger:
    """Costs by year, each under the part that it pays for and the kind of cost that it is."""

    years: int
    entries: dict[tuple[str, str], Floats] = field(default_factory=dict)

    def add(self, part: str, kind: str, by_year: Floats) -> None:
        self.entries[part, kind] = self.entries.get((part, kind), 0) + by_year

    def __add__(self, other: "Ledger") -> "Ledger":
        both = Ledger(self.years, dict(self.entries))
        for (part, kind), by_year in other.entries.items():
            both.add(part, kind, by_year)
        return both

    def __mul__(self, factor: float | Floats | Flags) -> "Ledger":
        return Ledger(self.years, {key: costs * factor for key, costs in self.entries.items()})

    @property
    def total(self) -> Floats:
        return sum(self.entries.values(), np.zeros(self.years + 1))

    def of_part(self, *parts: str) -> Floats:
        """By year, the costs of these parts, such as `poles`."""
        return Ledger(self.years, {k: v for k, v in self.entries.items() if k[0] in parts}).total

    def of_kind(self, *kinds: str) -> Floats:
        """By year, the costs of these kinds, such as `capital`."""
        return Ledger(self.years, {k: v for k, v in self.entries.items() if k[1] in kinds}).total

    def present_parts(self, rate: float) -> dict[str, float]:
        """The net present cost of each part."""
        parts = dict.fromkeys(part for part, _ in self.entries)
        return {part: present_value(self.of_part(part), rate) for part in parts}
