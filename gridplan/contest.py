"""Configurations against each other at each tier, designed on as many cores as pay."""

import pickle
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import Any

from gridplan.economics.sensitivity import Contender, Effort, Race
from gridplan.errors import InfeasibleError
from gridplan.export.comparison import Contest
from gridplan.export.dossier import Dossier, Entry, cheapest_first
from gridplan.studies.inputs import Inputs
from gridplan.studies.study import Progress, Study, start_study
from gridplan.workers import Crew, cores

# Work is counted in buildings. A design's fixed cost, and a worker's start, are about so many.
_DESIGN_WORK, _WORKER_WORK = 100, 450
_MOST_WORKERS = 8  # each holds a whole study in memory


class _Shared:
    """A study whose layouts are found. A worker unpacks it once, for all of its jobs."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self._parts = study.inputs, dict(study.siting.found)

    @cached_property
    def packed(self) -> bytes:
        return pickle.dumps(self._parts)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self.packed,)


@lru_cache(1)
def _unpacked(packed: bytes) -> _Shared:
    inputs, layouts = pickle.loads(packed)
    study = Study(inputs)
    study.siting.found.update(layouts)
    return _Shared(study)


def _entry(shared: _Shared, configuration: str, tier: int) -> Entry:
    case = shared.study.case(configuration, tier)
    dossier = Dossier.of(case.outcome) if case.outcome else None
    return Entry(configuration, tier, dossier, case.reason)


def _race(shared: _Shared, tier: int, contenders: list[Contender], effort: Effort) -> Race:
    return shared.study.race(contenders, tier, effort)


def crew_for(buildings: int, designs: int) -> Crew:
    paying = designs * (buildings + _DESIGN_WORK) // _WORKER_WORK
    return Crew(max(min(paying, designs, _MOST_WORKERS, cores()), 1))


def hold_contest(
    inputs: Inputs,
    configurations: Sequence[str],
    tiers: Sequence[int],
    effort: Effort,
    progress: Progress | None,
) -> Contest:
    wanted = [(name, tier) for tier in tiers for name in configurations]
    crew = crew_for(len(inputs.village.buildings), len(wanted))
    crew.warm_up(__name__)
    study = start_study(inputs, tiers, progress, len(wanted) + (effort != "none"))
    with suppress(InfeasibleError):  # then each case gives the reason
        for tier in tiers:
            study.siting.grounds(study.loads(tier))
    shared = _Shared(study.on_same_layouts(inputs))
    if crew.has_workers:
        _ = shared.packed  # now, before this process fills the layouts' caches

    def sized(entry: Entry) -> None:
        study.advance(f"Sized {entry.configuration} at tier {entry.tier}", 1)

    study.advance("Sizing cables and supply", 0)
    # The highest tier takes longest, so it goes first.
    entries = crew.map(_entry, [(shared, *one) for one in reversed(wanted)], sized)[::-1]
    fields = {
        tier: [one.contender for one in cheapest_first(e for e in entries if e.tier == tier)]
        for tier in tiers
    }
    raced = [tier for tier in tiers if len(fields[tier]) > 1]
    study.advance("Varying the prices", 0)
    races = crew.map(_race, [(shared, tier, fields[tier], effort) for tier in raced])
    return Contest(entries, dict(zip(raced, races, strict=True)))
