"""The whole check, and its result."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from gridplan.audit.cables import settle_cables
from gridplan.audit.circuits import trace_circuits
from gridplan.audit.costs import reprice
from gridplan.audit.drawing import Drawing, Finding
from gridplan.audit.ground import attach, check_ground
from gridplan.audit.limits import check_limits
from gridplan.audit.loads import load_cases
from gridplan.audit.read import read_drawing
from gridplan.audit.stations import settle_stations
from gridplan.features import Feature, quantities
from gridplan.settings.model import check_tier


@dataclass(frozen=True)
class Findings:
    """Each fault and note has the `feature` that it is about, the `rule` and a `message`."""

    faults: tuple[Finding, ...]
    notes: tuple[Finding, ...]
    network: dict[str, Any]  # quantities and capital, with the keys of `summary.json`
    drop_pct: dict[str, float]  # by consumer, in its worst load case; empty if nothing solves
    currency: str
    capital_cost_before: float | None


def check(
    folder: str | Path,
    *,
    tier: int | None = None,
    settings: str | Path | Mapping[str, Any] | None = None,
) -> Findings:
    """Measure and solve the design in `folder`, and list every rule that it breaks.

    `tier` puts the households in that tier. `settings` replace the design's own rules and catalog.
    """
    return examine(Path(folder), tier, settings)[0]


def examine(
    folder: Path, tier: int | None = None, settings: str | Path | Mapping[str, Any] | None = None
) -> tuple[Findings, Drawing]:
    """The findings, and the design with each feature's new figures."""
    if tier is not None:
        check_tier(tier)
    drawing = read_drawing(folder, settings)
    settle_cables(drawing)
    settle_stations(drawing)
    attach(drawing)
    circuits = trace_circuits(drawing)
    check_ground(drawing)
    consumers = [item for circuit in circuits for item in circuit.fed if item.kind == "consumer"]
    check_limits(
        drawing, circuits, consumers, load_cases(drawing, consumers, tier), tier is not None
    )
    solved = not any(fault.rule == "collapse" for fault in drawing.faults)
    reprice(drawing)
    items = (*drawing.points.values(), *drawing.lines)
    findings = Findings(
        faults=tuple(dict.fromkeys(drawing.faults)),
        notes=tuple(dict.fromkeys(drawing.notes)),
        network=quantities([Feature((), item) for item in items]),
        drop_pct={item.id: item["drop_pct"] for item in consumers if solved},
        currency=drawing.settings.economics.currency,
        capital_cost_before=drawing.capital_cost,
    )
    return findings, drawing
