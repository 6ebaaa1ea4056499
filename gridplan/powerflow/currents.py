"""The design currents that cables and protection must carry."""

import numpy as np

from gridplan.arrays import Floats
from gridplan.demand.loads import Loads
from gridplan.powerflow.electrical_model import ElectricalModel
from gridplan.powerflow.flow import Flow
from gridplan.powerflow.network import TRANSFORMER, Network
from gridplan.powerflow.walks import least_below


def full_power_amps(network: Network, loads: Loads) -> Floats:
    """By bus, the full current of the largest consumer beyond it in the same circuit."""
    own_va = np.zeros(len(network))
    own_va[network.service_of] = loads.peak_w * np.abs(network.va_per_w)
    own_a = own_va / network.out_legs.sum(axis=1) / network.voltage_v
    return -least_below(network.circuit_parent, -own_a)[0]


def design_amps(model: ElectricalModel, flow: Flow, full_power: Flow) -> Floats:
    """By bus: the load flow's, or any one consumer's full power at the voltage it then gets."""
    network = model.network
    fall = np.zeros(len(network))
    fall[network.service_of] = full_power.deepest_pct.max(axis=0)[: len(network.service_of)] / 100
    voltage_share = (1 + least_below(network.circuit_parent, -fall)[0]).clip(0.5, 1)
    alone_a = full_power_amps(network, model.loads) / voltage_share
    carried_a = np.minimum(alone_a, model.equipment.capacity_a)
    return np.asarray(np.maximum(flow.amps.max(axis=0), carried_a))


def station_input_amps(model: ElectricalModel, flow: Flow, design_a: Floats) -> dict[int, float]:
    """By a station's bus, the most input current while no output leg passes `design_a`."""
    network, at = model.network, model.network.stations
    drop_pct = flow.drop_pct.max(axis=0)[len(network.service_of) :][: len(at)]
    out_a = design_a[at, None] * network.out_legs[at] / model.fittings.efficiency[at, None]
    ratios = np.abs(network.windings[at]) * (1 + model.tap_pct[at, None, None] / 100)
    wound_a = (out_a[:, :, None] * ratios).sum(axis=1).max(axis=1)
    input_v = network.voltage_v[network.parent[at]] * (1 - drop_pct.clip(0) / 100)
    watts = out_a.sum(axis=1) * network.voltage_v[at]
    converted_a = watts / network.in_legs[at].sum(axis=1) / input_v
    input_a = np.where(network.element[at] == TRANSFORMER, wound_a, converted_a)
    return dict(zip(at.tolist(), input_a.tolist(), strict=True))
