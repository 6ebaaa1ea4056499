"""How far each price must move before another design wins."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

from gridplan.inputs.settings.money import PRICE_GROUPS
from gridplan.model.evaluation import CostExposure, GroupCost

LEAST_FACTOR, MOST_FACTOR = 0.05, 20
_CLOSE_SHARE = 0.01  # an estimate of how far another seed may move a lead
_CLOSE_FACTOR, _DOUBTED_FACTOR = 1.1, 3  # by which any price, and an estimate, may well be off
_MOST_TRIES, _LEAST_STEP = 5, 1.04

Effort = Literal["none", "usual", "all"]


# Designs a configuration again, with a group's prices times a factor.
Redesign = Callable[[str, str, float], CostExposure | None]


class TurningPoint(NamedTuple):
    """A factor on one group of prices at which a rival overtakes the winner."""

    rival: str
    tie_factor: float  # at which the two designs, as they are, cost the same
    factor: float | None  # at which the winner changes; None if only designing again could tell
    redesigned: bool = False


class PriceEffect(NamedTuple):
    """What one group of prices does to the winner's lead."""

    group: str
    exposure: GroupCost
    lead_at_half: float
    lead_at_double: float
    turns: list[TurningPoint]

    @property
    def is_estimate(self) -> bool:
        """Whether most of the group's cost rests on estimated prices."""
        return self.exposure.estimated > self.exposure.cost / 2

    def ties_within(self, factor: float) -> bool:
        """Whether a rival wins with these prices multiplied or divided by less than `factor`."""
        return any(1 / factor < (turn.factor or turn.tie_factor) < factor for turn in self.turns)


@dataclass(frozen=True)
class Sensitivity:
    """The designs of one tier, cheapest first, and how each group of prices moves them."""

    designs: Sequence[CostExposure]
    effects: Sequence[PriceEffect]

    @property
    def lead(self) -> float:
        """How much less the winner costs than the next design."""
        return self.designs[1].cost - self.designs[0].cost

    @property
    def lead_share(self) -> float:
        return self.lead / max(abs(self.designs[1].cost), 1e-9)

    @property
    def too_close(self) -> bool:
        """Whether another seed, or a small error in one price, could change the winner."""
        tipped = any(effect.ties_within(_CLOSE_FACTOR) for effect in self.effects)
        return tipped or self.lead_share < _CLOSE_SHARE

    @property
    def deciding_estimates(self) -> list[str]:
        """The price groups whose estimates may well be off by enough to change the winner."""
        return [x.group for x in self.effects if x.is_estimate and x.ties_within(_DOUBTED_FACTOR)]


def price_sensitivity(
    designs: Sequence[CostExposure], redesign: Redesign, effort: Effort
) -> Sensitivity:
    """Needs two designs or more, cheapest first. The prices that move the lead most come first."""
    winner, *rivals = designs

    def lead(group: str, factor: float) -> float:
        return min(one.cost_at(group, factor) for one in rivals) - winner.cost_at(group, factor)

    effects = []
    for group in PRICE_GROUPS:
        exposures = [one.by_group[group] for one in designs if one.moving(group)]
        ties = [(_tie(winner, rival, group), rival) for rival in rivals]
        below = max((t for t in ties if LEAST_FACTOR <= t[0] < 1), default=None, key=_first)
        above = min((t for t in ties if 1 <= t[0] <= MOST_FACTOR), default=None, key=_first)
        turns = [
            _turn(winner, rival, group, tie, redesign, effort)
            for tie, rival in filter(None, (below, above))
        ]
        if exposures:
            found = [turn for turn in turns if turn]
            effects.append(
                PriceEffect(group, exposures[0], lead(group, 0.5), lead(group, 2), found)
            )
    return Sensitivity(
        designs, sorted(effects, key=lambda x: -abs(x.lead_at_double - x.lead_at_half))
    )


def _first(pair: tuple[float, CostExposure]) -> float:
    return pair[0]


def _tie(winner: CostExposure, rival: CostExposure, group: str) -> float:
    """The factor on a group's prices at which both designs, unchanged, cost the same."""
    slope = winner.moving(group) - rival.moving(group)
    return 1 + (rival.cost - winner.cost) / slope if abs(slope) > 1e-6 else math.inf


def _outwards(factor: float, rising: bool) -> float:
    """To three figures, away from today's price."""
    scale = 10 ** (2 - math.floor(math.log10(factor)))
    return float((math.ceil if rising else math.floor)(factor * scale) / scale)


def _turn(
    winner: CostExposure,
    rival: CostExposure,
    group: str,
    tie: float,
    redesign: Redesign,
    effort: Effort,
) -> TurningPoint | None:
    """A design adapts to prices, and only to its gain. So a tie is a sure turn if the winner has
    nothing to adapt: it buys none of the group, or only the inverters that it cannot do without.
    """
    rising, rival_buys = tie >= 1, bool(rival.moving(group))
    is_sure = not winner.moving(group) or (group == "inverters" and not rival_buys)
    if effort == "all" or (effort == "usual" and not is_sure and not rival_buys):
        return _redesigned_turn(winner, rival, group, tie, redesign)
    return TurningPoint(rival.configuration, tie, _outwards(tie, rising) if is_sure else None)


def _redesigned_turn(
    winner: CostExposure, rival: CostExposure, group: str, tie: float, redesign: Redesign
) -> TurningPoint | None:
    """Step on from the tie, by Newton's method, until new designs do change places.

    If the tries run out within the range, the turn is left unconfirmed.
    """
    rising = tie >= 1
    factor = _outwards(tie, rising)
    for _ in range(_MOST_TRIES):
        one, other = (
            redesign(old.configuration, group, factor) if old.moving(group) or not rising else old
            for old in (winner, rival)
        )
        if other is None:
            return None
        if one is None or other.cost < one.cost:
            return TurningPoint(rival.configuration, tie, factor, True)
        step = _tie(one, other, group)
        if not (step >= 1 if rising else 0 < step <= 1) or math.isinf(step):
            step = 1.5 if rising else 1 / 1.5
        step = max(step, _LEAST_STEP) if rising else min(step, 1 / _LEAST_STEP)
        factor = _outwards(factor * step, rising)
        if not LEAST_FACTOR <= factor <= MOST_FACTOR:
            return None
    return TurningPoint(rival.configuration, tie, None, True)
