"""All that a study starts from, read and checked before any work is done."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypedDict

from gridplan.arrays import Floats
from gridplan.catalog.model import Catalog
from gridplan.catalog.prices import repriced
from gridplan.catalog.read import read_catalog
from gridplan.errors import InputError, choices
from gridplan.settings.input import ROLES, crs_name
from gridplan.settings.model import METHODS, Settings
from gridplan.settings.money import PriceSettings
from gridplan.settings.read import read_settings
from gridplan.supply.output import pv_kw_per_kwp, turbine_kw
from gridplan.village.model import Village
from gridplan.village.read import read_village, with_surroundings
from gridplan.weather.model import Weather
from gridplan.weather.site import site_weather
from gridplan.weather.sun import Sun, site_sun

_NO_DIVERSITY = (
    "demand.diversity was set aside: the closed form has everyone draw full power at once."
)


class Options(TypedDict, total=False):
    settings: str | Path | Mapping[str, Any] | None
    plant: tuple[float, float] | None
    roads: str | Path | None
    avoid: str | Path | None
    crs: str | None
    layers: Mapping[str, str] | None
    weather: str | Path | None
    method: str | None
    stand_alone: bool
    network_only: bool
    seed: int


@dataclass(frozen=True, eq=False)
class Inputs:
    village: Village
    catalog: Catalog
    settings: Settings
    weather_source: str | Path | None
    method: str
    stand_alone: bool
    network_only: bool
    seed: int

    @cached_property
    def sun(self) -> Sun:
        if self.weather_source is None:
            return site_sun(self.village, self.settings.supply)
        monthly = tuple(self.weather.monthly_kwh_m2_day.clip(0.01).tolist())
        return Sun(monthly, self.weather.source, self.weather.warnings)

    @cached_property
    def weather(self) -> Weather:
        source = self.sun if self.weather_source is None else self.weather_source
        return site_weather(self.village, source, self.settings.supply, self.seed)

    @cached_property
    def outputs_kw(self) -> tuple[dict[str, Floats], dict[str, Floats]]:
        """Of a kWp of each module, and of each turbine. Kept here, it spares workers pvlib."""
        weather, supply = self.weather, self.settings.supply
        pv = {module.id: pv_kw_per_kwp(weather, module, supply) for module in self.catalog.pv}
        turbines = self.catalog.wind_turbines if supply.wind else ()
        return pv, {turbine.id: turbine_kw(weather, turbine, supply) for turbine in turbines}

    def changed(self, section: str, **keys: Any) -> "Inputs":
        other = replace(self, settings=self.settings.changed(section, **keys))
        same_weather = section != "supply" or keys.keys() <= {"battery", "genset"}
        return self._hand_weather_to(other) if same_weather else other

    def repriced(self, group: str, factor: float) -> "Inputs":
        """As if the settings had this group's prices times `factor`."""
        more = PriceSettings.model_construct(factors={group: factor})
        return self._hand_weather_to(replace(self, catalog=repriced(self.catalog, more)))

    def _hand_weather_to(self, other: "Inputs") -> "Inputs":
        vars(other).update({k: v for k, v in vars(self).items() if k in ("sun", "weather")})
        return other

    def require_discounting(self, command: str, with_supply: bool) -> None:
        if self.method == "closed-form":
            raise InputError(f"`{command}` discounts its costs: leave out --method closed-form.")
        if with_supply and self.network_only:
            raise InputError(f"`{command}` needs the supply's cost: leave out --network-only.")


def with_input_options(
    settings: Settings, crs: str | None, layers: Mapping[str, str] | None
) -> Settings:
    """`--crs` and `--layer` override the settings' `[input]`."""
    roles: dict[str, str] = dict(settings.input.layers)
    for name, role in (layers or {}).items():
        roles[name] = role.strip().lower().removesuffix("s")
        if roles[name] not in ROLES:
            raise InputError(f"--layer {name}={role}: that is not a role. {choices(role, ROLES)}")
    try:
        named = settings.input.crs if crs is None else crs_name(str(crs))
    except ValueError as error:
        raise InputError(f"--crs {error}.") from None
    return settings.changed("input", crs=named, layers=roles)


def read_inputs(
    source: str | Path,
    *,
    settings: str | Path | Mapping[str, Any] | None = None,
    plant: tuple[float, float] | None = None,
    roads: str | Path | None = None,
    avoid: str | Path | None = None,
    crs: str | None = None,
    layers: Mapping[str, str] | None = None,
    weather: str | Path | None = None,
    method: str | None = None,
    stand_alone: bool = False,
    network_only: bool = False,
    seed: int = 0,
) -> Inputs:
    if method is not None and method not in METHODS:
        raise InputError(f"--method '{method}' is not known. {choices(method, METHODS)}")
    if not isinstance(seed, int) or seed < 0:
        raise InputError(f"--seed {seed} must be a whole number, 0 or more.")
    given, notes = read_settings(settings)
    given = with_input_options(given, crs, layers)
    catalog, remarks = read_catalog(given)
    village = with_surroundings(
        read_village(source, catalog, given),
        plant,
        Path(roads) if roads else None,
        Path(avoid) if avoid else None,
        given,
    )
    village = replace(village, warnings=tuple(dict.fromkeys((*village.warnings, *notes, *remarks))))
    if method == "closed-form":
        if given.demand.diversity != "none" and "diversity" in given.demand.model_fields_set:
            village = replace(village, warnings=(*village.warnings, _NO_DIVERSITY))
        given = given.changed("demand", diversity="none")
    return Inputs(
        village, catalog, given, weather, method or METHODS[0], stand_alone, network_only, seed
    )
