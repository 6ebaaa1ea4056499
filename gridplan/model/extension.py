"""The content of `extension.json`. docs/extension.md explains each key.

As in the settings, `island` is the mini-grid. Costs are net present, unless they are capital.
"""

from typing import NotRequired, TypedDict

from gridplan.model.summary import ConsumerCounts, Heading, Location


class MiniGridFigures(TypedDict):
    capital: float
    per_kwh: float
    unmet_kwh_per_year: float
    breakdown: dict[str, float]
    replacements: float


class TransformerBank(TypedDict):
    model: str
    units: int


class ConnectionFigures(TypedDict):
    """One line to the grid, with the village in one configuration."""

    configuration: str | None
    line: str  # its id in the catalog, or "quoted"
    kind: str | None
    line_voltage_v: float | None
    transformers: list[TransformerBank]
    fixed: float
    per_km: float
    reach_km: float | None  # within the limit on its drop
    pays_up_to_km: float


class GridFigures(ConnectionFigures):
    """The connection that sets the break-even distance."""

    peak_kw: float
    kwh_per_year: float
    fixed_breakdown: dict[str, float]
    per_km_breakdown: dict[str, float]


class LineService(TypedDict, total=False):
    """Drops and outages. A quoted line has none of these."""

    line_drop_pct: float
    transformer_drop_pct: float
    saifi: float
    saidi_h: float
    unsupplied_kwh_per_year: float
    outage_cost_per_year: float


class AtDistance(ConnectionFigures, LineService):
    """The cheapest connection at the given distance."""

    grid_km: float
    cheaper: str
    grid_net_present: float
    difference: float
    grid_capital: float


class OutOfReach(TypedDict):
    """At the given distance, no line keeps within the limit on its drop."""

    grid_km: float
    cheaper: str
    grid_net_present: None


class SweepPoint(TypedDict):
    """The break-even distance with another load, fuel price, or sun and wind."""

    factor: NotRequired[float]
    peak_kw: NotRequired[float]
    price_per_l: NotRequired[float]
    kwh_m2_day: NotRequired[float]
    wind_m_s: NotRequired[float]
    break_even_km: float | None


class UtilityFigures(TypedDict):
    grid_km: float
    line_npv: float
    off_grid_npv: float
    better: str
    line_curve: list[float]  # cumulative net present value, by year
    off_grid_curve: list[float]


class ExtensionFigures(TypedDict):
    verdict: str
    currency: str
    discount_rate: float
    years: int
    break_even_km: float
    limited_by: str
    island_net_present: float
    grid_fixed: float
    grid_per_km: float
    island: MiniGridFigures
    grid: GridFigures
    at_distance: AtDistance | OutOfReach | None
    options: list[ConnectionFigures]
    grid_cost_by_km: list[list[float | None]]  # pairs of km and cost
    break_even_against: dict[str, list[SweepPoint]]  # by "load", "fuel" and "weather"
    utility: UtilityFigures


class DesignedVillage(TypedDict, total=False):
    """From the mini-grid's `summary.json`. A study of the settings' `[case]` has none of these."""

    site: Location
    consumers: ConsumerCounts
    configuration: str
    tier: int
    seed: int


class ExtensionSummary(Heading, DesignedVillage, ExtensionFigures):
    warnings: list[str]
