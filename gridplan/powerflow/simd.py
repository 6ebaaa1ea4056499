"""Arithmetic on one conductor in many samples at once.

Real and imaginary parts lie in separate rows of a record, so that each loop compiles to vector
instructions. No loop sums across its lanes: the result does not depend on the processor.
"""

import math
from typing import Any

import numpy as np

from gridplan.arrays import Floats
from gridplan.jit import helper, inlined

LANES = 64
Phasors = Any  # one record of `phasors_dtype`


def phasors_dtype(real: type[np.floating[Any]], lanes: int) -> np.dtype[np.void]:
    return np.dtype([("re", real, (lanes,)), ("im", real, (lanes,))])


@helper
def fill(row: Phasors, re: float, im: float, lanes: int) -> None:
    for lane in range(lanes):
        row.re[lane], row.im[lane] = re, im


@helper
def add(total: Phasors, part: Phasors, lanes: int) -> None:
    for lane in range(lanes):
        total.re[lane] += part.re[lane]
        total.im[lane] += part.im[lane]


@helper
def add_scaled(total: Phasors, part: Phasors, ratio: float, lanes: int) -> None:
    for lane in range(lanes):
        total.re[lane] += ratio * part.re[lane]
        total.im[lane] += ratio * part.im[lane]


@inlined
def square(row: Phasors, lane: int) -> float:
    return row.re[lane] * row.re[lane] + row.im[lane] * row.im[lane]  # type: ignore[no-any-return]


@helper
def load_current(
    amps: Phasors, volts: Phasors, watts: Floats, p: float, q: float, least_v2: float, lanes: int
) -> None:
    """conj(S / V) for S = (p + jq) · watts. `least_v2` keeps a collapsing case finite."""
    for lane in range(lanes):
        siemens = watts[lane] / max(square(volts, lane), least_v2)
        re, im = volts.re[lane] * siemens, volts.im[lane] * siemens
        amps.re[lane], amps.im[lane] = p * re + q * im, p * im - q * re


@helper
def drop_voltage(
    volts: Phasors,
    start: Phasors,
    leg: Phasors,
    neutral: Phasors,
    bus: Any,
    moved: Floats,
    lanes: int,
) -> None:
    """The voltage behind a bus's element. `moved` keeps the largest squared change, per unit."""
    r, x, neutral_r, neutral_x, per_v2 = bus.r, bus.x, bus.neutral_r, bus.neutral_x, bus.per_v2
    for lane in range(lanes):
        leg_re, leg_im, back_re, back_im = (
            leg.re[lane],
            leg.im[lane],
            neutral.re[lane],
            neutral.im[lane],
        )
        re = start.re[lane] - (r * leg_re - x * leg_im + neutral_r * back_re - neutral_x * back_im)
        im = start.im[lane] - (r * leg_im + x * leg_re + neutral_r * back_im + neutral_x * back_re)
        by_re, by_im = re - volts.re[lane], im - volts.im[lane]
        moved[lane] = max(moved[lane], (by_re * by_re + by_im * by_im) * per_v2)
        volts.re[lane], volts.im[lane] = re, im


@helper
def read_volts(volts: Phasors, nominal_v: float, drop: Floats, rise: Floats, lanes: int) -> None:
    """Raise `drop` and `rise`, in per cent, to this leg's."""
    pct_per_v = np.float32(100 / nominal_v)
    for lane in range(lanes):
        risen_pct = (math.sqrt(square(volts, lane)) - nominal_v) * pct_per_v
        drop[lane], rise[lane] = max(drop[lane], -risen_pct), max(rise[lane], risen_pct)


@helper
def read_amps(amps: Phasors, highest: Floats, total_a2: Floats, lanes: int) -> None:
    """Raise `highest` to this conductor's current, and add its square to `total_a2`."""
    for lane in range(lanes):
        square_a2 = square(amps, lane)
        highest[lane] = max(highest[lane], math.sqrt(square_a2))
        total_a2[lane] += square_a2
