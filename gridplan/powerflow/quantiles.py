"""The highest readings of a load flow over its samples, from which the quantiles follow."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gridplan.arrays import Floats, Ints
from gridplan.jit import helper
from gridplan.powerflow.simd import read_amps, read_volts

Records = NDArray[Any]
NEUTRAL, ABSENT = 3, -1
PLANT_METERS = 4  # each leg's VA, then all legs' watts


class Readings(NamedTuple):
    """The meters: the monitored places' drops, their rises, the buses' amperes, the plant's."""

    monitored: Ints  # place by leg: its row in the state, or ABSENT; then its bus
    highest: Floats  # by meter: `room` columns for new readings, then the highest so far
    room: int
    floor: Floats  # by meter: the least of the highest so far
    added: Ints  # by meter: the new readings above its floor
    square_a2: Floats  # summed over the samples: by bus, legs or neutral, and lane
    plant_w: Floats  # by sample
    fresh: Floats  # scratch: two meters by lane


def keep_highest(out: Readings) -> None:
    """Keep the highest of the old and new readings. The others stay, too low to matter."""
    out.highest.partition(out.room, axis=1)
    out.floor[:], out.added[:] = out.highest[:, out.room], 0


@helper
def read_all(
    buses: Records, volts: Records, amps: Records, out: Readings, first: int, lanes: int
) -> int:
    """Read the samples from `first` on. Returns the most new readings that any meter holds."""
    _read_voltages(buses, volts, out, lanes)
    _read_currents(buses, amps, out, lanes)
    _read_plant(buses[0], amps, out, first, lanes)
    most = 0
    for meter in range(len(out.added)):
        most = max(most, out.added[meter])
    return most


@helper
def _note(highest: Floats, floor: Floats, added: Ints, meter: int, new: Floats, lanes: int) -> None:
    """A reading that is too low is written over by the next: a branch would cost more."""
    row, least, count = highest[meter], floor[meter], np.uint64(added[meter])
    for lane in range(lanes):
        row[count] = new[lane]
        count += np.uint64(new[lane] > least)
    added[meter] = count


@helper
def _blank(cells: Floats) -> None:
    for lane in range(len(cells)):
        cells[lane] = -math.inf


@helper
def _read_voltages(buses: Records, volts: Records, out: Readings, lanes: int) -> None:
    monitored, drop_pct, rise_pct = out.monitored, out.fresh[0], out.fresh[1]
    for place in range(len(monitored)):
        _blank(drop_pct)
        _blank(rise_pct)
        nominal_v = buses[monitored[place, 3]].voltage_v
        for leg in range(3):
            if monitored[place, leg] != ABSENT:
                read_volts(
                    volts[monitored[place, leg]], nominal_v, drop_pct, rise_pct, len(drop_pct)
                )
        _note(out.highest, out.floor, out.added, place, drop_pct, lanes)
        _note(out.highest, out.floor, out.added, len(monitored) + place, rise_pct, lanes)


@helper
def _read_currents(buses: Records, amps: Records, out: Readings, lanes: int) -> None:
    """A lone leg's square is not summed again for its neutral."""
    most_a = out.fresh[0]
    for bus in range(len(buses)):
        rows, wires = buses[bus].row, 0
        _blank(most_a)
        for wire in range(4):
            if rows[wire] != ABSENT and (wire != NEUTRAL or wires > 1):
                read_amps(amps[rows[wire]], most_a, out.square_a2[bus, wire // 3], len(most_a))
                wires += 1
        _note(out.highest, out.floor, out.added, 2 * len(out.monitored) + bus, most_a, lanes)


@helper
def _read_plant(plant: Any, amps: Records, out: Readings, first: int, lanes: int) -> None:
    meter, va, watts = len(out.added) - PLANT_METERS, out.fresh[0], out.plant_w[first:]
    for leg in range(3):
        for lane in range(lanes):
            va[lane] = 0
            if plant.row[leg] != ABSENT:
                re, im = amps[plant.row[leg]].re[lane], amps[plant.row[leg]].im[lane]
                va[lane] = plant.voltage_v * math.sqrt(re * re + im * im)
                watts[lane] += plant.idle_re[leg] * re + plant.idle_im[leg] * im
        _note(out.highest, out.floor, out.added, meter + leg, va, lanes)
    _note(out.highest, out.floor, out.added, meter + 3, watts, lanes)
