"""The three findings of Demidov et al., tried by their method with our catalog."""

import gridplan
from benchmarks.common import Bench, header, row
from gridplan.bundled import village_names
from gridplan.inputs.settings.model import TIERS


def run(bench: Bench) -> None:
    """Lifetime cost against 230 VAC's, as the least and the most over the tiers."""
    header(
        "Village", "Split-phase, free", "Split-phase, paper's form", "DC, free", "DC, three levels"
    )
    for village in village_names():
        free, forced = (
            gridplan.compare(
                village, method="closed-form", settings={"network": {"forms": forms}}
            ).designs
            for forms in ([], ["paper"])
        )
        cells = []
        for name in ("split-phase-120", "bipolar-dc"):
            for designs in (free, forced):
                extra = [
                    _cost(designs[name, tier]) / _cost(free["ac-230", tier]) - 1 for tier in TIERS
                ]
                cells.append(f"{min(extra):+.1%} to {max(extra):+.1%}")
        row(village, *cells)


def _cost(design: gridplan.Design) -> float:
    return float(design.summary["costs"]["net_present"])
