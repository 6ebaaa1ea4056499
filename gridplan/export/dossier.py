"""A design as plain data: all that its files are made from, and all that leaves a worker."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from gridplan.catalog.model import Catalog
from gridplan.economics.sensitivity import Contender
from gridplan.export.bill import BillRow, bill_of
from gridplan.export.features import design_features
from gridplan.export.summary import summarise
from gridplan.features import Feature
from gridplan.settings.model import Settings
from gridplan.studies.contenders import contender
from gridplan.studies.method import Columns
from gridplan.studies.outcome import Outcome
from gridplan.village.model import Village


@dataclass(frozen=True, eq=False)
class Dossier:
    village: Village
    settings: Settings
    catalog: Catalog
    features: list[Feature]
    summary: dict[str, Any]
    bill: list[BillRow]  # empty if the study stopped after the network
    tables: Mapping[str, Columns]
    contender: Contender

    @classmethod
    def of(cls, outcome: Outcome) -> Self:
        inputs, account, features = outcome.inputs, outcome.account, design_features(outcome)
        waste_share = inputs.settings.economics.cable_waste_share
        return cls(
            *(inputs.village, inputs.settings, inputs.catalog),
            features=features,
            summary=summarise(outcome, features),
            bill=bill_of(account.items, inputs.catalog, waste_share) if account else [],
            tables=account.tables if account else {},
            contender=contender(outcome),
        )

    @property
    def name(self) -> str:
        """Of its folder in a comparison."""
        return f"{self.summary['configuration']}-tier-{self.summary['tier']}"

    def saying(self, **more: Any) -> Self:
        return replace(self, summary=self.summary | more)


class Entry(NamedTuple):
    """One configuration at one tier: a design, or the reason why there is none."""

    configuration: str
    tier: int
    dossier: Dossier | None
    reason: str = ""


def cheapest_first(entries: Iterable[Entry]) -> list[Dossier]:
    return sorted((e.dossier for e in entries if e.dossier), key=lambda d: d.contender.cost)
