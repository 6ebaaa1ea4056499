"""All catalog tables together."""

from typing import Self

from pydantic import BaseModel, ConfigDict, model_validator

from gridplan.catalog import rows

POLE_CLASSES = ("straight", "angle", "tee", "end", "joint")


class Catalog(BaseModel):
    """Prices are in the project's currency."""

    model_config = ConfigDict(frozen=True)

    cables: tuple[rows.Cable, ...]
    poles: tuple[rows.PoleClass, ...]
    prices: tuple[rows.Price, ...]
    converters: tuple[rows.Converter, ...]
    inverters: tuple[rows.Inverter, ...]
    transformers: tuple[rows.Transformer, ...]
    protection: tuple[rows.Protection, ...]
    pv: tuple[rows.PvModule, ...]
    batteries: tuple[rows.Battery, ...]
    gensets: tuple[rows.Genset, ...]
    wind_turbines: tuple[rows.WindTurbine, ...]
    home_systems: tuple[rows.HomeSystem, ...]
    tiers: tuple[rows.Tier, ...]
    classes: tuple[rows.ConsumerClass, ...]
    profiles: tuple[rows.Profile, ...]
    schemes: tuple[rows.Scheme, ...]
    grid_lines: tuple[rows.GridLine, ...]
    grid_transformers: tuple[rows.Transformer, ...]

    @model_validator(mode="after")
    def _profiles_exist(self) -> Self:
        known = [profile.id for profile in self.profiles]
        users: tuple[rows.Tier | rows.ConsumerClass, ...] = (*self.tiers, *self.classes)
        for row in users:
            if row.profile and row.profile not in known:
                raise ValueError(
                    f"'{row.id}' in the tiers or classes names the profile '{row.profile}'. "
                    f"Use one of: {', '.join(known)}"
                )
        return self

    def price(self, name: str) -> float:
        return next(row.price for row in self.prices if row.id == name)

    def pole(self, name: str) -> rows.PoleClass:
        return next(row for row in self.poles if row.id == name)

    def pole_cost(self, name: str) -> float:
        """A pole of this class with its stays."""
        return self.pole(name).price + self.pole(name).stays * self.price("stay")
