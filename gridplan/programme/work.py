"""What a worker does with a job."""

import gc
import re
import threading
from contextlib import suppress
from dataclasses import replace
from typing import Any

from gridplan.errors import GridplanError, InfeasibleError
from gridplan.export.comparison import Contest
from gridplan.export.dossier import Dossier, Entry, cheapest_first
from gridplan.export.folder import design_files
from gridplan.export.report.assumptions import rows_used
from gridplan.export.report.pages import contest_report
from gridplan.export.summary import rounded
from gridplan.programme.grid import ways_to_join
from gridplan.programme.jobs import DESIGNED, FAILED, INFEASIBLE, Job, Result
from gridplan.studies.extension import VillageExtension
from gridplan.studies.inputs import Inputs
from gridplan.studies.study import Study, no_design, ranked, start_study

_COSTS = ("capital", "net_present", "per_kwh")
# A Dask worker may have several threads, which matplotlib does not bear.
_ONE_AT_A_TIME = threading.Lock()


def do(job: Job) -> Result:
    """Whatever goes wrong is this settlement's result."""
    with _ONE_AT_A_TIME:
        try:
            with job.unpacked() as inputs:
                return _guarded(job, inputs)
        except Exception as error:
            return unexpected(error)
        finally:
            gc.collect()  # a study's caches refer back to it, and hold large arrays


def unexpected(error: BaseException) -> Result:
    if isinstance(error, MemoryError):
        return Result.without_design(FAILED, "Memory ran out. Use fewer workers, or split it.")
    cause = f"{type(error).__name__}: {error}"[:300]
    return Result.without_design(FAILED, f"An unexpected error ({cause}). Please report it.")


def _guarded(job: Job, inputs: Inputs) -> Result:
    try:
        study = start_study(inputs, [job.tier], None, len(job.configurations))
        homes = {"home_systems": _home_systems(study, job.tier)}
        result = _homes_only(study) if job.is_scattered else _designed(job, study)
    except GridplanError as error:
        status, reason = INFEASIBLE if isinstance(error, InfeasibleError) else FAILED, str(error)
        for path in (inputs.weather_source, inputs.settings.demand.load_file):
            if name := getattr(path, "name", ""):  # its temporary folder would mean nothing
                reason = reason.replace(str(path), name)
        return Result.without_design(status, reason)
    return result._replace(figures=result.figures | homes)


def _home_systems(study: Study, tier: int) -> dict[str, float] | None:
    """The cost of giving one to every consumer."""
    account = None if study.inputs.network_only else study.method.account([], study.loads(tier))
    return rounded({key: account.costs[key] for key in _COSTS}) if account else None


def _homes_only(study: Study) -> Result:
    warnings = [] if study.inputs.network_only else list(study.inputs.sun.warnings)
    return Result({"status": DESIGNED, "warnings": warnings}, {})


def _designed(job: Job, study: Study) -> Result:
    """As `hold_contest` does it, but keeping the outcomes that the ways to the grid need."""
    cases = [study.case(name, job.tier) for name in job.configurations]
    if not (outcomes := ranked(cases)):
        return Result.without_design(INFEASIBLE, re.sub(r"\n +- ", " ", str(no_design(cases))))
    entries = [
        Entry(c.configuration, c.tier, Dossier.of(c.outcome) if c.outcome else None, c.reason)
        for c in cases
    ]
    rivals = [dossier.contender for dossier in cheapest_first(entries)]
    races = {job.tier: study.race(rivals, job.tier, "none")} if len(rivals) > 1 else {}
    contest = Contest(entries, races)
    winner = replace(contest.winner, settings=job.settings)
    figures = _figures(winner)
    with suppress(GridplanError):  # then no way to the grid is known, and the row says so
        VillageExtension.check(study.inputs)
        figures["grid"] = ways_to_join(VillageExtension(outcomes).crossing)
    return Result(figures, design_files(winner) | contest_report(contest, [winner], job.command))


def _figures(winner: Dossier) -> dict[str, Any]:
    summary = winner.summary
    costs = summary.get("costs") or {"capital": summary["network"]["capital_cost"]}
    plants = [feature.points[0] for feature in winner.features if feature.kind == "plant"]
    return {
        "status": DESIGNED,
        "configuration": summary["configuration"],
        "mini_grid": {key: costs.get(key) for key in _COSTS},
        "plant_lon_lat": [float(value) for value in plants[0]] if plants else None,
        "sizes": {key: summary["network"][key] for key in ("poles", "line_m")}
        | {key: summary.get("supply", {}).get(key) for key in ("pv_kwp", "battery_kwh")}
        | {"stand_alone": summary["consumers"]["stand_alone"]},
        "warnings": summary["warnings"],
        "catalog_rows": sorted(rows_used([winner])),
    }
