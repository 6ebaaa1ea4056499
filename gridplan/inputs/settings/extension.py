"""The settings of `gridplan extension`."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from gridplan.inputs.settings.base import Section, Share, Trend, key

_ITEM = "`{ name, price, units, per_year, every_years, trend, life_years, replaced_in }`"


class Outage(Section):
    """One step in restoring supply: a share of the load, and how long it is cut off."""

    share: Share = key(..., "Of the load that is cut off.")
    hours: float = key(..., "For how long.", ge=0, le=8760)


class CostItem(Section):
    """One line of the costs under `[case]`."""

    name: str = key(..., "What it is.")
    units: float = key(1, "How many.", ge=0, le=1e12)
    price: float = key(0, "Of one unit.", ge=0, le=1e12)
    per_year: float = key(0, "Running cost of one unit.", ge=0, le=1e12)
    every_years: int = key(1, "The running cost falls only this often.", ge=1, le=60)
    trend: Trend = key(0, "Yearly change of its costs.")
    life_years: float | None = key(None, "It is bought again after this long.", ge=0.1)
    replaced_in: list[Annotated[int, Field(ge=1, le=60)]] = key([], "Or else in these years.")

    @model_validator(mode="after")
    def _one_way_to_renew(self) -> Self:
        if self.life_years and self.replaced_in:
            raise ValueError("give life_years or replaced_in, not both")
        return self


class ExtensionSettings(Section):
    grid_km: float | None = key(None, "As `--grid-km`, which overrides it.", ge=0, le=2000)
    lines: list[str] = key([], "Keep to the rows of `grid_lines.csv` with these ids or kinds.")
    max_drop_pct: float = key(4, "Drop along the line (thesis).", gt=0, le=20)
    max_loading: float = key(
        1, "A transformer's peak load against its rating; the thesis allows 1.2.", gt=0, le=2
    )
    outage_kw: float | None = key(
        None, "The load that an outage hits; by default the village's mean.", gt=0, le=1e7
    )
    fault: list[Outage] = key(
        [Outage(share=1, hours=3)], "Who is off for how long after a fault (thesis: 3 hours)."
    )
    planned: list[Outage] = key([Outage(share=1, hours=1)], "The same for planned work (thesis).")
    planned_per_km_year: float = key(0.05, "Planned outages (thesis).", ge=0, le=100)
    fast_reclosings: float = key(2.19, "For each fault overhead at 20 kV (thesis).", ge=0, le=100)
    slow_reclosings: float = key(3, "Delayed ones, likewise (thesis).", ge=0, le=100)
    upstream_saifi: float = key(0, "Outages a year of the grid itself.", ge=0, le=8760)
    upstream_saidi_h: float = key(0, "Their hours a year.", ge=0, le=8760)
    price_unmet: bool = key(False, "Charge the mini-grid's unmet energy at `prices.fault_kwh`.")


class CaseSettings(Section):
    """An extension study from figures alone, with no village."""

    peak_kw: float | None = key(None, "Peak load.", gt=0, le=1e5)
    kwh_per_year: float | None = key(None, "Energy used.", gt=0)
    customers: int = key(1, "Those who pay the grid's fees.", ge=1, le=10**7)
    power_factor: float = key(0.85, "At the peak (thesis).", ge=0.3, le=1)
    loss_hours: float = key(2000, "A year's losses, in hours at the peak (thesis).", ge=0, le=8760)
    fuel_l_per_year: float = key(0, "Diesel that the mini-grid burns.", ge=0, le=1e12)
    renewable_share: Share = key(1, "Of the mini-grid's energy.")
    island: list[CostItem] = key([], f"What the mini-grid costs, each as {_ITEM}.")
    line_per_km: list[CostItem] = key(
        [], "A quoted line's costs for each km, in place of the catalog's lines and substations."
    )
    line_fixed: list[CostItem] = key([], "Further costs of joining the grid, at any distance.")

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        needed = (self.peak_kw, self.kwh_per_year, self.island)
        if any(needed) and not all(needed):
            raise ValueError("give all of peak_kw, kwh_per_year and island")
        if (self.kwh_per_year or 0) > 8760 * (self.peak_kw or 0):
            raise ValueError("kwh_per_year is more than peak_kw gives in a whole year")
        return self


class UtilitySettings(Section):
    """Mere et al.'s R1 to R5, each for a year."""

    subsidy_kwh: float = key(0, "Earned for each renewable kWh.", ge=0, le=1e9)
    leaving_risk: float = key(0, "That the customers leave.", ge=0, le=0.5)
    line_obsolescence_risk: float = key(0, "That the line becomes obsolete.", ge=0, le=0.5)
    island_obsolescence_risk: float = key(0, "That the mini-grid does.", ge=0, le=0.5)
    vandalism_risk: float = key(0, "Insured, as a share of the first cost.", ge=0, le=0.5)
    line_quality_risk: float = key(0, "Of poor building, insured likewise.", ge=0, le=0.5)
    island_quality_risk: float = key(0, "The same for the mini-grid.", ge=0, le=0.5)
    small_scale_risk: float = key(0, "Added to the mini-grid's running costs.", ge=0, le=5)
