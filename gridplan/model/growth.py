"""The content of `growth.json`. See docs/growth.md."""

from typing import TypedDict

from gridplan.model.summary import ConsumerCounts, Heading, Location


class EquipmentChange(TypedDict):
    """What a stage adds or removes of one catalog row."""

    group: str
    item: str
    quantity: float
    unit: str
    price_today: float  # of the whole quantity


class StageFigures(TypedDict):
    folder: str
    year: int
    tier: int
    built_for_tier: int
    schemes: list[str]
    capital: float
    pv_kwp: float
    battery_kwh: float
    add: list[EquipmentChange]
    remove: list[EquipmentChange]


class GrowthFigures(TypedDict):
    currency: str
    discount_rate: float
    years: int
    configuration: str
    net_present: float
    build_final_now: float  # the net present costs of the two naive plans
    rebuild_each_stage: float
    saving_against_build_final_now: float
    saving_against_rebuild_each_stage: float
    per_kwh: float | None
    stages: list[StageFigures]


class GrowthSummary(Heading, GrowthFigures):
    site: Location
    consumers: ConsumerCounts
    seed: int
    warnings: list[str]
