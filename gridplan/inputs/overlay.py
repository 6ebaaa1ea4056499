"""New settings on top of those that a design was saved with."""

from collections.abc import Mapping
from pathlib import Path

from gridplan.errors import InputError, some
from gridplan.inputs.catalog.model import Catalog
from gridplan.inputs.catalog.prices import in_other_money, repriced, unscaled
from gridplan.inputs.catalog.read import read_catalog
from gridplan.inputs.settings.base import Section
from gridplan.inputs.settings.design import LIMIT_SETS
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.money import PriceSettings
from gridplan.inputs.settings.read import SettingsSource, parse_settings, read_settings

# A key that is given takes the place of these saved ones too, as they would contradict it.
_DISPLACES = {
    "discount_rate": ("nominal_rate", "inflation"),
    "currency": ("exchange_rate",),
    "named": tuple(key for keys in LIMIT_SETS.values() for key in keys),
}
_SUMS_OF_MONEY = {
    "prices": tuple(name for name in PriceSettings.model_fields if name != "factors"),
    "economics": ("upkeep_per_year", "upkeep_per_kwh", "rebate", "rebate_per_connection"),
    "tariff": (
        "fixed_per_month",
        "per_kwh",
        "lifeline_per_kwh",
        "blocks",
        "per_kw_month",
        "connection_fee",
    ),
}


def overlay(
    saved: Settings, catalog: Catalog, source: SettingsSource
) -> tuple[Settings, Catalog, tuple[str, ...]]:
    """The keys and tables that `source` gives replace the saved ones. Also returns warnings."""
    new, notes = read_settings(source)
    place = "settings" if isinstance(source, Mapping) else source
    settings = _merged(saved, new, place)
    _refuse_conflicts(saved, new, settings, place)
    rate = (settings.economics.exchange_rate or 1) / (saved.economics.exchange_rate or 1)
    catalog = in_other_money(unscaled(catalog, saved.prices), rate)
    tables = [name for name, path in new.catalog if path]
    if tables:
        only_new = {"catalog": new.catalog, "prices": PriceSettings()}
        fresh, remarks = read_catalog(settings.model_copy(update=only_new))
        catalog = catalog.model_copy(update={name: getattr(fresh, name) for name in tables})
        notes += remarks
    if rate != 1:
        notes += (
            f"The prices of the saved catalog were converted: each is {rate:.6g} times as much.",
        )
    return settings, repriced(catalog, settings.prices), notes


def _merged(saved: Settings, new: Settings, place: object) -> Settings:
    sections, given = {}, {}
    for name, section in saved:
        if isinstance(section, Section):
            keys = getattr(new, name).model_dump(exclude_unset=True)
            displaced = {other for key in keys for other in _DISPLACES.get(key, ())}
            sections[name] = section.model_dump(exclude=displaced) | keys
            given[name] = (section.model_fields_set - displaced) | set(keys)
    checked = parse_settings(sections, place, Path())
    marked = {
        name: getattr(checked, name).model_construct(keys, **dict(getattr(checked, name)))
        for name, keys in given.items()
    }
    return checked.model_copy(update=marked)


def _refuse_conflicts(saved: Settings, new: Settings, merged: Settings, place: object) -> None:
    """What cannot be worked out from the saved values must be given again."""
    if merged.economics.currency != saved.economics.currency:
        stale = [
            f"{name}.{key}"
            for name, keys in _SUMS_OF_MONEY.items()
            for key in keys
            if getattr(getattr(saved, name), key) and key not in getattr(new, name).model_fields_set
        ]
        if stale:
            raise InputError(
                f"{place}: the design has {some(stale)} in {saved.economics.currency}. Give them "
                f"again in {merged.economics.currency}."
            )
    for group, factor in saved.prices.factors.items():
        if not factor and merged.prices.factors.get(group, 1):
            raise InputError(
                f"{place}: the design was saved with prices.factors.{group} = 0, so it no longer "
                "holds those prices. Keep that factor, or design again."
            )
