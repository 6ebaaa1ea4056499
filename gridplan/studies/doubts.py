"""How sure each tier's winner is: the rows of `sensitivity.csv`, and the same in sentences."""

from collections.abc import Iterator, Mapping, Sequence

from gridplan.inputs.settings.money import PriceGroup
from gridplan.io.words import price_words
from gridplan.model.ranking import SensitivityRow
from gridplan.model.summary import rounded
from gridplan.studies.sensitivity import (
    LEAST_FACTOR,
    MOST_FACTOR,
    PriceEffect,
    Sensitivity,
    TurningPoint,
)


def sensitivity_rows(
    tier: int, sensitivity: Sensitivity, given: Mapping[PriceGroup, float]
) -> list[SensitivityRow]:
    """A row for each price and turning point. `given` are the settings' own `prices.factors`."""

    def row(effect: PriceEffect, turn: TurningPoint | None) -> SensitivityRow:
        factor = turn.factor if turn else None
        basis = "designed again" if turn and turn.redesigned else "designs held"
        setting = None
        if factor:
            in_all = factor * dict[str, float](given.items()).get(effect.group, 1)
            setting = f"prices.factors.{effect.group} = {in_all:.6g}"
        return {
            "tier": tier,
            "winner": sensitivity.designs[0].configuration,
            "lead": sensitivity.lead,
            "too_close": sensitivity.too_close,
            "price": effect.group,
            "estimated": effect.is_estimate,
            "lead_at_half": effect.lead_at_half,
            "lead_at_double": effect.lead_at_double,
            "example": effect.exposure.example,
            "example_price": effect.exposure.example_price,
            "turning_factor": factor,
            "turning_price": factor and factor * effect.exposure.example_price,
            "challenger": turn.rival if turn else None,
            "setting": setting,
            "basis": (basis if factor else "unconfirmed") if turn else "no turning point",
            "tie_factor": turn.tie_factor if turn else None,
        }

    rows = [
        one
        for effect in sensitivity.effects
        for one in [row(effect, turn) for turn in effect.turns] or [row(effect, None)]
    ]
    return rounded(rows)


def doubts(sensitivity: Sensitivity) -> Iterator[str]:
    """What a reader must know before trusting the winner."""
    if sensitivity.too_close:
        yield "It is too close to call: choose on other grounds, or get quotations."
    turns = [(effect, turn) for effect in sensitivity.effects for turn in effect.turns]
    sure = [
        f"{turn.rival} wins if {price_words(effect.group)} cost {turn.factor:g} times as much"
        for effect, turn in turns
        if turn.factor
    ]
    if sure:
        yield "; ".join(sure) + "."
    if unsure := [(effect, turn) for effect, turn in turns if not turn.factor]:
        groups = list(dict.fromkeys(price_words(effect.group) for effect, _ in unsure))
        tried = all(turn.redesigned for _, turn in unsure)
        yield f"Prices of {_listed(groups)} may tip it too" + (
            ", but designing again did not find where."
            if tried
            else "; `compare --confirm` finds where."
        )
    if not turns:
        yield (
            f"With these designs, no one price changes it between {LEAST_FACTOR} and "
            f"{MOST_FACTOR} times its value."
        )
    if estimates := [price_words(group) for group in sensitivity.deciding_estimates]:
        yield f"It rests on the estimated prices of {_listed(estimates)}."


def _listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
