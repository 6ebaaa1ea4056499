"""The functions behind the commands."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, Unpack

from gridplan import bundled
from gridplan.catalog.read import load_catalog
from gridplan.contest import hold_contest
from gridplan.decisions import Extension, Growth
from gridplan.errors import InputError
from gridplan.export.command import command_line
from gridplan.export.dossier import Dossier
from gridplan.export.extension import extension_figures, extension_warnings
from gridplan.export.growth import growth_figures, growth_warnings
from gridplan.export.report.assumptions import Assumed
from gridplan.export.summary import heading
from gridplan.programme.request import read_request
from gridplan.programme.run import Portfolio, Run
from gridplan.results import Comparison, Design
from gridplan.settings.model import CONFIGURATIONS, TIERS, check_configuration, check_tier
from gridplan.settings.read import load_settings
from gridplan.studies.cash_flow import cash_flow_table
from gridplan.studies.extension import VillageExtension
from gridplan.studies.extension_case import CaseExtension
from gridplan.studies.growth import Planner
from gridplan.studies.inputs import Inputs, Options, read_inputs
from gridplan.studies.stages import best_planner, read_stages
from gridplan.studies.study import Case, Progress, Study, no_design, ranked, start_study

_SWEEPS_AS_DESIGNS, _MOST_GRID_KM = 6, 2000


def design(
    village: str | Path,
    *,
    config: str | None = None,
    tier: int = 2,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Design:
    """Design a village's network in one configuration, or in the cheapest.

    The options are those of the command line: `settings` (a path or a dict), `plant` (latitude,
    longitude), `roads`, `avoid`, `crs`, `layers` (a dict of roles), `weather`, `method`,
    `stand_alone`, `network_only` and `seed`.
    `progress` is called with a description and the share of the work that is done.

    Raises InputError for bad input, and InfeasibleError if no design meets the rules.
    """
    inputs = read_inputs(village, **options)
    contest = hold_contest(inputs, _configurations(config, tier), [int(tier)], "none", progress)
    if not contest.dossiers:
        raise no_design([Case(e.configuration, e.tier, None, e.reason) for e in contest.entries])
    command = command_line("design", village, config=config, tier=tier, **options)
    return Design(contest.winner, command, contest)


def compare(
    village: str | Path,
    *,
    tiers: Iterable[int] = TIERS,
    confirm: bool = False,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Comparison:
    """Design every configuration at each tier, with the options of `design`.

    A case that cannot meet the rules is a row with its reason, not an error. With `confirm`, every
    turning point of a price is found by designing again.
    """
    wanted = list(tiers)
    if not wanted:
        raise InputError("--tiers is empty. Give some of 1, 2, 3, 4 and 5, such as 1,2,3.")
    for tier in wanted:
        check_tier(tier)
    inputs, wanted = read_inputs(village, **options), sorted(set(map(int, wanted)))
    contest = hold_contest(inputs, CONFIGURATIONS, wanted, "all" if confirm else "usual", progress)
    listed = ",".join(map(str, wanted))
    command = command_line("compare", village, tiers=listed, confirm=confirm, **options)
    return Comparison(contest, command)


def extension(
    village: str | Path | None = None,
    *,
    grid_km: float | None = None,
    config: str | None = None,
    tier: int = 2,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Extension:
    """Weigh the mini-grid against a line from the grid, with the options of `design`.

    With no village, the settings' `[case]` gives the load and the costs. Such a settings file, or
    the name `thesis` or `mere`, may stand in the village's place.
    """
    if grid_km is not None and not 0 <= grid_km <= _MOST_GRID_KM:
        raise InputError(f"--grid-km {grid_km}: give kilometres, from 0 to {_MOST_GRID_KM:,}.")
    distance = {} if grid_km is None else {"grid_km": float(grid_km)}
    if village is None or (case_file := bundled.case_file(village)):
        if village is not None and options.get("settings"):
            raise InputError(f"{village} is a settings file already: leave out --settings.")
        source = options.get("settings") if village is None else case_file
        settings = load_settings(source).changed("extension", **distance)
        case = CaseExtension(settings, load_catalog(settings))
        figures = extension_figures(case.crossing, case.catalog, case.sweeps())
        name = Path(source).stem if isinstance(source, str | Path) else "case"
        warnings = list(extension_warnings(case.crossing, case.catalog))
        command = command_line("extension", None, grid_km=grid_km, settings=source)
        assumed = Assumed(settings, case.catalog, command)
        return Extension(heading(name) | {"warnings": warnings} | figures, None, assumed)

    inputs = read_inputs(village, **options).changed("extension", **distance)
    VillageExtension.check(inputs)
    study, cases = _one_tier(inputs, config, tier, progress, _SWEEPS_AS_DESIGNS)
    weighed, island = VillageExtension(ranked(cases)), Dossier.of(ranked(cases)[0])

    def sweeps() -> Iterator[tuple[str, dict[str, Any]]]:
        for point in weighed.sweeps():
            study.advance("Varying load, fuel, sun and wind", _SWEEPS_AS_DESIGNS / 27)
            yield point

    figures = extension_figures(weighed.crossing, inputs.catalog, sweeps())
    told = {
        key: island.summary[key] for key in ("site", "consumers", "configuration", "tier", "seed")
    }
    warnings = [*island.summary["warnings"], *extension_warnings(weighed.crossing, inputs.catalog)]
    summary = heading(inputs.village.name) | told | {"warnings": warnings} | figures
    chosen = {"grid_km": grid_km, "config": config, "tier": tier}
    command = command_line("extension", village, **chosen, **options)
    return Extension(summary, island, Assumed(inputs.settings, inputs.catalog, command))


def grow(
    village: str | Path,
    stages: str | Iterable[tuple[int, int]],
    *,
    config: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Growth:
    """Plan for demand that climbs the tiers, with the options of `design`.

    `stages` are pairs of year and tier, or text such as `0:2,6:3,12:4`.
    """
    inputs = read_inputs(village, **options)
    inputs.require_discounting("grow", with_supply=False)
    steps = read_stages(stages, inputs)
    study, cases = _one_tier(inputs, config, steps[-1].tier, progress, 7 * (len(steps) - 1))
    planners = [Planner(study, steps, outcome) for outcome in ranked(cases)]
    planner = best_planner(planners)
    plan = planner.best
    designs = [Dossier.of(planner.outcome(build)) for build in plan]
    warnings = growth_warnings(planner, [one.summary["warnings"] for one in designs])
    told = {key: designs[0].summary[key] for key in ("site", "consumers", "seed")}
    figures = {"warnings": warnings} | growth_figures(planners, planner, plan)
    ledger = planner.ledger(plan)
    served_kwh = sum((period.served_kwh for period in planner.periods(plan)), 0 * ledger.total)
    summary = heading(inputs.village.name) | told | figures
    listed = ",".join(f"{step.year}:{step.tier}" for step in steps)
    command = command_line("grow", village, stages=listed, config=config, **options)
    return Growth(summary, designs, cash_flow_table(ledger, served_kwh), command)


def portfolio(
    buildings: str | Path,
    out: str | Path,
    *,
    config: str | None = None,
    tier: int = 2,
    by: str | None = None,
    boundaries: str | Path | None = None,
    grid_lines: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    **options: Unpack[Options],
) -> Portfolio:
    """Design every settlement in a region's file, or in a folder, with the options of `design`.

    Each is written to `out` as soon as it is done, and a later call redoes only what is missing or
    has changed. One that fails is a row with its reason; only if all do is an error raised.
    """
    areas, lines = (Path(path) if path else None for path in (boundaries, grid_lines))
    flags = {"by": by, "boundaries": areas, "grid_lines": lines}
    request = read_request(_configurations(config, tier), int(tier), flags, **options)
    told = {"config": config, "tier": tier, "by": by, "boundaries": areas and areas.name, **options}
    of_designs = command_line("portfolio", buildings, **told)
    command = command_line("portfolio", buildings, **told, grid_lines=lines and lines.name)
    run = Run(request, Path(out), command, of_designs, progress or (lambda *_: None))
    return run.make(Path(buildings), workers, scheduler)


def _configurations(config: str | None, tier: int) -> Sequence[str]:
    check_tier(tier)
    if config is not None:
        check_configuration(config)
    return [config] if config else CONFIGURATIONS


def _one_tier(
    inputs: Inputs, config: str | None, tier: int, progress: Progress | None, more_work: float
) -> tuple[Study, list[Case]]:
    configurations = _configurations(config, tier)
    study = start_study(inputs, [int(tier)], progress, len(configurations) + more_work)
    cases = [study.case(name, int(tier)) for name in configurations]
    if not ranked(cases):
        raise no_design(cases)
    return study, cases
