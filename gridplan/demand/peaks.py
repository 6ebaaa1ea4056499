"""Peaks of random loads: by formula, and by drawing them."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv, ndtri

from gridplan.arrays import Floats
from gridplan.demand.loads import Loads

SAMPLES = 4000
_DAILY_SAMPLES = 100
_CONSUMERS_AT_ONCE = 256  # draws are made in double precision, but kept in single


def beta_quantile(
    mean: Floats, variance: Floats, lowest: Floats, highest: Floats, confidence: float
) -> Floats:
    """Quantile of the Beta with this mean, variance and bounds.

    The last step of the Herman-Beta method, for a weighted sum of independent Beta loads.
    """
    room = (mean - lowest) * (highest - mean)
    random = (variance > 1e-12 * (highest - lowest) ** 2) & (room > variance)
    width = (highest - lowest)[random]
    share, shape_sum = (mean - lowest)[random] / width, room[random] / variance[random] - 1
    point = betaincinv(shape_sum * share, shape_sum * (1 - share), confidence)
    quantile = np.array(mean, dtype=float)
    quantile[random] = lowest[random] + width * point
    return quantile


def weighted_moments(weight: Floats, mean: Floats, sd: Floats, peak: Floats) -> Floats:
    """Mean, variance, lowest, highest and third moment of weight times load, on a new last axis.

    They add up over independent loads.
    """
    ends, third = weight * peak, weight**3 * _third_moment(mean, sd**2, peak)
    parts = (weight * mean, (weight * sd) ** 2, np.minimum(ends, 0), np.maximum(ends, 0), third)
    return np.stack(parts, axis=-1)


def skewed_quantile(moments: Floats, confidence: float) -> Floats:
    """Herman-Beta, corrected for the skew that its fit misses by Cornish and Fisher's first term.

    Loads on other legs widen the bounds below 0, which makes the fitted Beta too symmetric.
    """
    mean, variance, lowest, highest, third = np.moveaxis(moments, -1, 0)
    missed = third - _third_moment(mean - lowest, variance, highest - lowest)
    shift = missed / np.maximum(variance, 1e-30) * (ndtri(confidence) ** 2 - 1) / 6
    quantile = beta_quantile(mean, variance, lowest, highest, confidence) + shift
    return np.asarray(quantile.clip(lowest, highest))


def _third_moment(mean: Floats, variance: Floats, top: Floats) -> Floats:
    """About the mean, of a Beta variable on 0..top."""
    spread = np.maximum(mean * (top - mean) + variance, 1e-30)
    return np.asarray(2 * variance**2 * (top - 2 * mean) / spread)


def village_peak_w(loads: Loads, confidence: float) -> float:
    """The sum of all loads that a network is designed for, in its hardest case."""
    mean_w, variance = loads.mean_w.sum(axis=1), np.square(loads.sd_w).sum(axis=1)
    highest_w = np.full_like(mean_w, loads.peak_w.sum())
    return float(beta_quantile(mean_w, variance, 0 * mean_w, highest_w, confidence).max())


def group_peak_w(mean_w: Floats, sd_w: Floats, confidence: float) -> float:
    """n·P + z·√n·δ, the thesis's equation 7.2, for loads that need not be alike."""
    return float(np.sum(mean_w) + ndtri(confidence) * np.sqrt(np.sum(np.square(sd_w))))


def velander_peak_kw(energy_mwh_per_year: float, k1: float = 0.22, k2: float = 0.9) -> float:
    """k1·W + k2·√W. The coefficients are the thesis's, for electrically heated Finnish homes."""
    return float(k1 * energy_mwh_per_year + k2 * np.sqrt(energy_mwh_per_year))


@dataclass(frozen=True, eq=False)
class LoadSamples:
    """Random loads. All designs for these consumers meet the same, so that luck ranks none."""

    loads: Loads
    seed: int

    @cached_property
    def design_w(self) -> Floats:
        """By load case, consumer and sample; a single sample without diversity."""
        if not self.loads.is_random:
            return self.loads.mean_w[:, :, None].astype(np.float32)
        return draw_hours_w(self.loads, self.loads.case_hours, SAMPLES, self.seed)

    @cached_property
    def daily_w(self) -> Floats:
        """For losses: fewer samples, but in every hour of the day."""
        samples = _DAILY_SAMPLES if self.loads.is_random else 1
        return draw_hours_w(self.loads, range(24), samples, self.seed)


def draw_hours_w(loads: Loads, hours: Sequence[int], samples: int, seed: int) -> Floats:
    """Loads by hour of the day, consumer and sample."""
    rng, mean_w = np.random.default_rng(seed), loads.hourly_w[:, hours].T
    drawn_w = np.repeat(mean_w[:, :, None].astype(np.float32), samples, axis=2)
    random = (mean_w > 0) & (mean_w < loads.peak_w) & np.isfinite(loads.shape_sum)
    for hour, is_random in enumerate(random):
        every = np.flatnonzero(is_random)
        for rows in np.split(every, range(_CONSUMERS_AT_ONCE, len(every), _CONSUMERS_AT_ONCE)):
            peak_w, shape_sum = loads.peak_w[rows, None], loads.shape_sum[rows, None]
            share = mean_w[hour, rows, None] / peak_w
            shares = rng.beta(shape_sum * share, shape_sum * (1 - share), (len(share), samples))
            drawn_w[hour, rows] = peak_w * shares
    return drawn_w


def safe_level(confidence: float) -> float:
    """The share of samples that must meet a limit, to be 95 % sure that `confidence` does."""
    return float(confidence + ndtri(0.95) * np.sqrt(confidence * (1 - confidence) / SAMPLES))
