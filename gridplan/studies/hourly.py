"""The hourly method: each plant's supply is sized by simulation, and costs are discounted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from gridplan.arrays import Floats
from gridplan.demand.loads import Loads
from gridplan.demand.peaks import village_peak_w
from gridplan.demand.year import profile_year_kw, read_load_kw, shifted_to_midday
from gridplan.economics.cashflow import discount_factors, yearly
from gridplan.economics.terms import Terms
from gridplan.errors import InfeasibleError, InputError, choices
from gridplan.studies.cash_flow import Homes
from gridplan.studies.grid import Grid
from gridplan.studies.hourly_account import curve_limits, hourly_account, supply_limits
from gridplan.studies.method import Account
from gridplan.studies.network_only import NetworkOnly
from gridplan.studies.revenue import Use, check_tariff
from gridplan.studies.supplied import Supplied
from gridplan.supply.home_systems import HomeSystems, size_home_systems
from gridplan.supply.sizing import Sizer
from gridplan.supply.system import Duty
from gridplan.timeline import MONTH_OF_DAY
from gridplan.weather.site import clock_h

_AXES = {"none": 0, "single-axis": 1, "dual-axis": 2}


@dataclass(frozen=True)
class Hourly(NetworkOnly):
    _per_kwh: dict[bytes, float] = field(default_factory=dict)

    def __post_init__(self) -> None:
        """Faults in the inputs show before any search."""
        wanted, known = (
            self.inputs.settings.supply.battery,
            [b.id for b in self.inputs.catalog.batteries],
        )
        if wanted not in (None, *known):
            raise InputError(
                f"supply.battery: '{wanted}' is not known. {choices(str(wanted), known)}"
            )
        check_tariff(self.inputs)
        _ = self.inputs.outputs_kw, self._own_load

    def per_kwh(self, loads: Loads) -> float:
        """What a supply for these loads alone costs for each kWh, before there is a network."""
        key = loads.hourly_w.sum(axis=0).tobytes()
        if key not in self._per_kwh:
            sizer = self.sizer(loads, lambda load_kw: 0 * load_kw)
            system = sizer.cheapest(supply_limits(self.inputs.settings.supply))
            kwh = [sizer.duty.demand(year + 1)[2] for year in range(sizer.duty.years)]
            self._per_kwh[key] = sizer.appraise(system).cost / float(sizer.discounts @ kwh)
        return self._per_kwh[key]

    def daily_wh(self, loads: Loads) -> Floats:
        if not self._own_load:
            return super().daily_wh(loads)
        each_wh = self._own_load[0].sum() * 1000 / 365 / len(self.inputs.village.buildings)
        return np.full(len(loads), each_wh)

    def supply_cost(self, loads: Loads) -> Floats:
        return super().supply_cost(loads) * self._mean_growth

    def home_systems(self, loads: Loads) -> HomeSystems:
        """For the last year's demand, in the month that has the least sun for it."""
        indices = np.array(self.inputs.settings.demand.monthly_indices or [1.0] * 12)
        sun_hours = (
            np.array(self.inputs.sun.kwh_m2_day) * indices[MONTH_OF_DAY].mean() / indices
        ).min()
        wh_per_day = self.daily_wh(loads) * self._growth[-1]
        return size_home_systems(wh_per_day, float(sun_hours), self.inputs.catalog.home_systems)

    @cached_property
    def _growth(self) -> Floats:
        """Each year's demand against the first's."""
        return yearly(1, len(self._discounts), self.inputs.settings.demand.yearly_growth)[1:]

    @property
    def _mean_growth(self) -> float:
        return float(self._growth @ self._discounts / self._discounts.sum())

    def energy_factor(self, loads: Loads) -> float:
        return float(self.daily_wh(loads).sum() / loads.hourly_w.sum() * self._mean_growth)

    def plant_headroom(self, loads: Loads) -> float:
        highest_w = 1000 * float(self._load_kw(loads).max() * self._growth[-1])
        return max(highest_w / village_peak_w(loads, self.inputs.settings.limits.confidence), 1)

    def account(self, grids: Sequence[Grid], off_grid: Loads) -> Account | None:
        return self.account_of([self.supply(grid, with_curve=True) for grid in grids], off_grid)

    def supply(self, grid: Grid, with_curve: bool = False) -> Supplied:
        settings = self.inputs.settings.supply
        own, sizer = supply_limits(settings), self.sizer(grid.brief.loads, grid.loss_curve.total_kw)
        others = set(curve_limits(settings).values()) - {own} if with_curve else set()
        for limits in sorted(others):  # each search may find what another missed
            with suppress(InfeasibleError):
                sizer.cheapest(limits)
        return Supplied(grid, sizer, sizer.cheapest(own))

    def homes(self, off_grid: Loads) -> Homes:
        settings, kwh = self.inputs.settings, float(self.daily_wh(off_grid).sum()) * 365 / 1000
        served_kwh = yearly(kwh, settings.economics.years, settings.demand.yearly_growth)
        return Homes(self.home_systems(off_grid), served_kwh)

    def account_of(self, supplied: Sequence[Supplied], off_grid: Loads) -> Account:
        uses = [self._use(one.grid.brief.loads, one) for one in supplied]
        use = Use(*map(np.concatenate, zip(*uses, self._use(off_grid, None), strict=True)))
        warnings = tuple(self._warnings([one.grid for one in supplied]))
        return hourly_account(self.inputs, supplied, self.homes(off_grid), use, warnings)

    def _use(self, loads: Loads, supplied: Supplied | None) -> Use:
        """On a grid, each hour's total is the simulated one, after any shifting or load file."""
        hourly_wh = np.ones_like(loads.hourly_w) if self._own_load else loads.hourly_w + 1e-9
        hourly_wh = hourly_wh * (self.daily_wh(loads) / hourly_wh.sum(axis=1))[:, None]
        if supplied:
            mean_kw = supplied.sizer.duty.load_kw.reshape(-1, 24).mean(axis=0)
            hourly_wh *= 1000 * mean_kw / hourly_wh.sum(axis=0)
        return Use(loads.consumer_class, loads.peak_w, hourly_wh)

    def _warnings(self, grids: Sequence[Grid]) -> Iterator[str]:
        yield from self.inputs.weather.warnings
        yield from self._own_load[1] if self._own_load else ()
        headroom = max((grid.brief.plant_headroom for grid in grids), default=1)
        if headroom > 1.01:
            yield (
                f"The highest hour of the load is {headroom:.2f} times the peak that the network "
                "was checked for, by growth, indices, shifting or the load file. The plant "
                "carries it, but voltage limits may break then: design for a higher tier."
            )

    @cached_property
    def _own_load(self) -> tuple[Floats, tuple[str, ...]] | None:
        settings = self.inputs.settings
        path, zone_h = settings.demand.load_file, clock_h(self.inputs.village, settings.supply)
        return read_load_kw(path, zone_h) if path else None

    def _load_kw(self, loads: Loads) -> Floats:
        """In the first year. A user's load is shared out evenly among the village's consumers."""
        settings = self.inputs.settings
        load_kw: Floats
        if self._own_load:
            load_kw = self._own_load[0] * len(loads) / len(self.inputs.village.buildings)
        else:
            peak_w = village_peak_w(loads, settings.limits.confidence)
            load_kw = profile_year_kw(loads, peak_w, settings.demand, self.inputs.seed)
        return shifted_to_midday(load_kw, settings.demand.shiftable_share)

    @cached_property
    def _discounts(self) -> Floats:
        economics = self.inputs.settings.economics
        return discount_factors(economics.discount_rate, economics.years)[1:]

    @cached_property
    def _terms(self) -> Terms:
        return Terms(self.inputs.settings.economics)

    def sizer(self, loads: Loads, loss_kw: Callable[[Floats], Floats]) -> Sizer:
        catalog, settings = self.inputs.catalog, self.inputs.settings
        duty = Duty(
            self._load_kw(loads),
            loss_kw,
            settings.demand.yearly_growth,
            settings.economics.years,
            *self.inputs.outputs_kw,
            settings.supply,
            fuel_price=catalog.price("fuel_l"),
            tracker_per_kwp=catalog.price("tracker_axis_kwp") * _AXES[settings.supply.tracking],
        )
        return Sizer(duty, catalog, self._discounts, self._terms.present_cost)
