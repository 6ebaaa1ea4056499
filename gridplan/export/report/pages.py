"""The reports of `design`, `compare`, `extension` and `grow`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from gridplan.export.comparison import Contest
from gridplan.export.dossier import Dossier
from gridplan.export.report import data, diagram
from gridplan.export.report.assumptions import Assumed, rows_used
from gridplan.export.report.page import render
from gridplan.export.sensitivity import price_words
from gridplan.studies.method import Columns

_GRID_PRICES = ("grid_", "fault_", "planned_", "fast_", "slow_")


class Shown(NamedTuple):
    """A design, as the templates take it."""

    key: str
    summary: dict[str, Any]
    plants: list[diagram.Plant]
    data: dict[str, Any]


def _designs(dossiers: Sequence[Dossier], keys: Sequence[str]) -> dict[str, Any]:
    return {
        "ground": data.ground(dossiers[0].village) if dossiers else None,
        "designs": [
            Shown(key, one.summary, diagram.plants(one.features), data.design(one))
            for key, one in zip(keys, dossiers, strict=True)
        ],
    }


def _assumed(dossiers: Sequence[Dossier], command: str) -> dict[str, Any]:
    assumed = Assumed(dossiers[0].settings, dossiers[0].catalog, command)
    excerpts = assumed.excerpts(rows_used(dossiers))
    return {"assumed": assumed, "keys": assumed.keys(), "excerpts": excerpts}


def contest_report(contest: Contest, shown: Sequence[Dossier], command: str) -> dict[str, bytes]:
    """Nothing if the study stopped after the network."""
    if not shown or not shown[0].bill:
        return {}
    tiers = [tier for tier, designs in contest.ranked.items() if designs]
    first_tier = min(tiers, key=lambda tier: abs(tier - 2))  # as in `design`
    return render(
        "contest.html",
        contest=contest,
        first=contest.ranked[first_tier][0].name,
        sensitivity=[row | {"words": price_words(row["price"])} for row in contest.sensitivity],
        **_designs(shown, [one.name for one in shown]),
        **_assumed(contest.dossiers, command),
    )


def growth_report(
    summary: dict[str, Any], stages: Sequence[Dossier], flow: Columns, command: str
) -> dict[str, bytes]:
    if not stages[0].bill:
        return {}
    return render(
        "growth.html",
        plan=summary,
        cash=data.cash(flow),
        **_designs(stages, [stage["folder"] for stage in summary["stages"]]),
        **_assumed(stages, command),
    )


def extension_report(
    summary: dict[str, Any], island: Dossier | None, assumed: Assumed
) -> dict[str, bytes]:
    dossiers, sections = [island] if island else [], ("extension", "utility", "economics", "case")
    ways = [summary["grid"], summary["at_distance"] or {}]
    used = rows_used(dossiers) | {f"grid_lines.{way.get('line')}" for way in ways}
    used |= {f"grid_transformers.{t['model']}" for way in ways for t in way.get("transformers", ())}
    used |= {f"prices.{r.id}" for r in assumed.catalog.prices if r.id.startswith(_GRID_PRICES)}
    keys = dict.fromkeys(assumed.keys(sections[:3] if island else sections))
    return render(
        "extension.html",
        study=summary,
        assumed=assumed,
        keys=keys | dict.fromkeys(assumed.keys() if island else ()),
        excerpts=assumed.excerpts(used),
        **_designs(dossiers, [one.name for one in dossiers]),
    )
