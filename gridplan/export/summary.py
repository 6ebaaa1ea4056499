"""A design's figures and warnings, as `summary.json` has them."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from gridplan.demand.peaks import group_peak_w, velander_peak_kw
from gridplan.export.cautions import design_warnings, unprotected_lines
from gridplan.features import FORMAT_VERSION, RULES, Feature, quantities
from gridplan.studies.outcome import Outcome
from gridplan.version import __version__


def heading(village: str) -> dict[str, Any]:
    return {"format_version": FORMAT_VERSION, "gridplan_version": __version__, "village": village}


def summarise(outcome: Outcome, features: Sequence[Feature]) -> dict[str, Any]:
    inputs, account = outcome.inputs, outcome.account
    rules = dict(inputs.settings.layout) | dict(inputs.settings.limits)
    supplies = Counter(f.properties["supply"] for f in features if f.kind == "consumer")
    summary = heading(inputs.village.name) | {
        "site": {"lat": inputs.village.frame.lat, "lon": inputs.village.frame.lon},
        "configuration": outcome.configuration,
        "tier": outcome.tier,
        "method": inputs.method,
        "diversity": inputs.settings.demand.diversity,
        "seed": inputs.seed,
        "currency": inputs.settings.economics.currency,
        "warnings": list(dict.fromkeys(design_warnings(outcome, features))),
        "rules": {name: rules[name] for name in RULES if rules[name] is not None},
        "consumers": {
            "total": supplies.total(),
            "grid": supplies["grid"],
            "stand_alone": supplies["stand-alone"],
        },
        "demand": _demand(outcome),
        "network": {
            "schemes": [part.grid.plan.scheme.id for part in outcome.parts],
            **quantities(features),
            "lifetime_cost": sum(part.grid.network_cost for part in outcome.parts),
            "unprotected_lines": unprotected_lines(features),
        },
    }
    if account:
        summary |= {
            "supply": account.supply,
            "costs": account.costs | {"breakdown": account.breakdown},
        }
        summary |= {"tariff": account.tariff} if account.tariff else {}
    return dict(rounded(summary))


def rounded(value: Any) -> Any:
    """Plain Python values, to the cent or to six figures, whichever is finer."""
    if isinstance(value, dict):
        return {key: rounded(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [rounded(item) for item in value]
    if isinstance(value, float | np.floating):
        return (round(float(value), 2) if abs(float(value)) >= 1e4 else float(f"{value:.6g}")) + 0.0
    return value.item() if isinstance(value, np.generic) else value


def _demand(outcome: Outcome) -> dict[str, float]:
    """Of those on the grid. The two formulas are quick estimates, and size nothing."""
    confidence = outcome.inputs.settings.limits.confidence
    loads = [part.grid.brief.loads for part in outcome.parts]
    kwh = [one.hourly_w.sum() / 1000 for one in loads]
    return {
        "connected_kw": sum(one.peak_w.sum() for one in loads) / 1000,
        "kwh_per_day": sum(kwh, 0.0),
        "peak_kw": sum(part.grid.reported_flow.plant_w.max() for part in outcome.parts) / 1000,
        "group_peak_kw": sum(group_peak_w(o.mean_w[0], o.sd_w[0], confidence) for o in loads)
        / 1000,
        "velander_peak_kw": sum((velander_peak_kw(daily * 365 / 1000) for daily in kwh), 0.0),
    }
