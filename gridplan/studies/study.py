"""Designs for one village: one at a time, the cheapest, or all side by side."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache, cached_property

from gridplan.demand.loads import Loads, assign_loads
from gridplan.economics.sensitivity import Contender, Effort, Race, run_race
from gridplan.electrical.brief import Brief
from gridplan.errors import InfeasibleError
from gridplan.studies.closed_form import ClosedForm
from gridplan.studies.contenders import contender
from gridplan.studies.hourly import Hourly
from gridplan.studies.inputs import Inputs
from gridplan.studies.method import Method
from gridplan.studies.network_only import NetworkOnly
from gridplan.studies.outcome import Outcome, Part, off_grid_rows
from gridplan.studies.selection import choose_grid
from gridplan.studies.siting import Ground, Siting

# Is told what is being done, and the share of all work that is done.
Progress = Callable[[str, float], None]
_LAYOUT_AS_DESIGNS = 1.5


@dataclass(frozen=True, eq=False)
class Case:
    """One configuration at one tier: a design, or the reason why there is none."""

    configuration: str
    tier: int
    outcome: Outcome | None
    reason: str = ""


def start_study(
    inputs: Inputs, tiers: Sequence[int], progress: Progress | None, designs: float
) -> "Study":
    """Faults in the demand and the weather are reported before any search."""
    study = Study(inputs, progress, _LAYOUT_AS_DESIGNS + designs)
    for tier in tiers:
        study.loads(tier)
    if not inputs.network_only:
        _ = study.method
    return study


def ranked(cases: Sequence[Case]) -> list[Outcome]:
    """The designs among these cases, cheapest first."""
    return sorted((case.outcome for case in cases if case.outcome), key=lambda o: o.ranking_cost)


def no_design(cases: Sequence[Case]) -> InfeasibleError:
    reasons = {case.reason for case in cases}
    if len(reasons) == 1 and len(cases) > 1:
        return InfeasibleError(f"no design meets the rules: {cases[0].reason}")
    lines = [f"\n  - {case.configuration} at tier {case.tier}: {case.reason}" for case in cases[:3]]
    return InfeasibleError("no design meets the rules:" + "".join(lines))


def _parts(briefs: list[tuple[Ground, Brief]], configuration: str) -> list[Part]:
    """The largest plant chooses its cables first; the others keep the project within its cap."""
    parts, bought = {}, dict[str, None]()
    for number in sorted(range(len(briefs)), key=lambda n: -briefs[n][1].loads.peak_w.sum()):
        (rows, site, draft), brief = briefs[number]
        grid, most = (
            choose_grid(site, draft, brief, configuration),
            brief.settings.network.max_cable_types,
        )
        if len(wanted := bought | dict.fromkeys(grid.cable_ids)) > most:
            cables = tuple(c for c in brief.catalog.cables if c.id in list(wanted)[:most])
            narrower = replace(brief, catalog=brief.catalog.model_copy(update={"cables": cables}))
            with suppress(InfeasibleError):  # then the summary warns of the extra types
                grid = choose_grid(site, draft, narrower, configuration)
        bought |= dict.fromkeys(grid.cable_ids)
        parts[number] = Part(rows, site, grid)
    return [parts[number] for number in sorted(parts)]


class Study:
    """Keeps what the cases of one village share: loads, layouts and the weather."""

    def __init__(self, inputs: Inputs, progress: Progress | None = None, work: float = 1) -> None:
        self.inputs, self._progress, self._work, self._done = inputs, progress, work, 0.0
        self.loads, self.briefs = cache(self._loads), cache(self._briefs)

    @cached_property
    def method(self) -> Method:
        if self.inputs.method == "closed-form":
            return ClosedForm(self.inputs)
        return NetworkOnly(self.inputs) if self.inputs.network_only else Hourly(self.inputs)

    @cached_property
    def siting(self) -> Siting:
        def advance(share: float) -> None:
            self.advance("Placing poles", share * _LAYOUT_AS_DESIGNS)

        return Siting(self.inputs, self.method, advance)

    def case(self, configuration: str, tier: int) -> Case:
        try:
            briefs = self.briefs(tier)
            self.advance(f"Sizing {configuration} at tier {tier}", 0)
            parts = _parts(briefs, configuration)
            loads = self.loads(tier)
            off_grid = loads.only(off_grid_rows(len(loads), parts))
            account = self.method.account([part.grid for part in parts], off_grid)
            return Case(
                configuration,
                tier,
                Outcome(self.inputs, configuration, tier, loads, parts, account),
            )
        except InfeasibleError as error:
            return Case(configuration, tier, None, str(error))
        finally:
            self.advance(f"Sizing {configuration} at tier {tier}", 1)

    def on_same_layouts(self, inputs: Inputs) -> "Study":
        """One that reports no progress."""
        other = Study(inputs)
        other.siting.found.update(self.siting.found)
        return other

    def race(self, contenders: Sequence[Contender], tier: int, effort: Effort) -> Race:
        def redesign(configuration: str, group: str, factor: float) -> Contender | None:
            inputs = self.inputs.repriced(group, factor)
            other = Study(inputs) if group in ("poles", "cables") else self.on_same_layouts(inputs)
            outcome = other.case(configuration, tier).outcome
            return contender(outcome) if outcome else None

        return run_race(contenders, redesign, effort)

    def advance(self, task: str, work: float) -> None:
        self._done += work
        if self._progress:
            self._progress(task, min(self._done / self._work, 1))

    def _loads(self, tier: int) -> Loads:
        inputs = self.inputs
        return assign_loads(
            inputs.village.buildings, tier, inputs.catalog, inputs.settings, inputs.seed
        )

    def _briefs(self, tier: int) -> list[tuple[Ground, Brief]]:
        inputs, found = self.inputs, []
        for ground in self.siting.grounds(self.loads(tier)):
            loads = self.loads(tier).only(ground.rows)
            valuation, headroom = self.method.valuation(loads), self.method.plant_headroom(loads)
            brief = Brief(loads, inputs.catalog, inputs.settings, valuation, inputs.seed, headroom)
            found.append((ground, brief))
        return found
