"""The load flow against OpenDSS and against worked examples."""

import numpy as np
import pytest

from gridplan.optimise.conductors.sizing import size_roughly
from gridplan.powerflow.flow import Fittings, solve_flow
from gridplan.powerflow.network import PLANT, SERVICE, SPAN, TRANSFORMER, Network
from tests.support import opendss
from tests.support.networks import make_problem, random_tree, sizing_inputs


def opendss_script(network, fittings, loads_w):
    """Written apart from the product's own export. Three-phase transformers are single units."""

    def nodes(bus, legs, neutral=True):
        earthed = network.element[bus] in (PLANT, TRANSFORMER)
        numbers = [*(np.flatnonzero(legs) + 1), *[0 if earthed else 4] * bool(neutral)]
        return f"b{bus}." + ".".join(map(str, numbers))

    lines = ["clear"]
    for leg in np.flatnonzero(network.out_legs[0]):
        angle = (-120 if network.system[0] == "ac" else 180) * leg
        lines.append(
            f"new {f'vsource.s{leg}' if leg else 'circuit.test'} phases=1 bus1=b0.{leg + 1} pu=1 "
            f"basekv={network.voltage_v[0] / 1000} angle={angle} r1=1e-8 x1=1e-8 r0=1e-8 x0=1e-8"
        )
    for bus in range(1, len(network)):
        parent, legs, kv = network.parent[bus], network.in_legs[bus], network.voltage_v[bus] / 1000
        if network.element[bus] == TRANSFORMER:
            lines += transformer(network, fittings, bus, nodes(parent, legs, legs.sum() == 1))
            continue
        ohm = np.diag([fittings.leg_ohm[bus]] * legs.sum() + [fittings.neutral_ohm[bus]])
        r, x, c = (
            "|".join(" ".join(map(str, row)) for row in m)
            for m in (ohm.real, ohm.imag, 0 * ohm.real)
        )
        lines.append(
            f"new line.l{bus} phases={len(ohm)} bus1={nodes(parent, legs)} bus2={nodes(bus, legs)} "
            f"rmatrix=[{r}] xmatrix=[{x}] cmatrix=[{c}] length=1"
        )
        for leg in np.flatnonzero(legs) if network.element[bus] == SERVICE else ():
            kva = (network.va_per_w * loads_w)[network.consumer[bus]] / legs.sum() / 1000
            lines.append(
                f"new load.c{bus}_{leg} phases=1 bus1=b{bus}.{leg + 1}.4 kv={kv} kw={kva.real} "
                f"kvar={kva.imag} vminpu=0.3 vlowpu=0.2 vmaxpu=2"
            )
    return "\n".join([*lines, "set tolerance=1e-9 maxiterations=200", "solve"])


def transformer(network, fittings, bus, primary):
    parent, kv, count = (
        network.parent[bus],
        network.voltage_v[bus] / 1000,
        network.in_legs[bus].sum(),
    )
    apart = 1 if count == 1 else 3**0.5 if network.system[parent] == "ac" else 2
    pct = fittings.leg_ohm[bus] / (kv**2 * 1000 / 10) * 100  # on a base of 10 kVA a leg
    above_kv = network.voltage_v[parent] / 1000 * apart / (1 + fittings.tap_pct[bus] / 100)
    shared = f"windings=2 %loadloss={pct.real} xhl={pct.imag} ppm_antifloat=0"
    if count == 3:
        lead = "lead" if above_kv > kv * 3**0.5 else "lag"  # OpenDSS names it from the high side
        return [
            f"new transformer.t{bus} phases=3 {shared} buses=[{primary} b{bus}.1.2.3.0] "
            f"conns=[delta wye] leadlag={lead} kvs=[{above_kv} {kv * 3**0.5}] kvas=[30 30]"
        ]
    return [
        f"new transformer.t{bus}_{leg} phases=1 {shared} buses=[{primary} b{bus}.{secondary}] "
        f"kvs=[{above_kv} {kv}] kvas=[10 10]"
        for leg, secondary in enumerate(("1.0", "0.2")[: network.out_legs[bus].sum()])
    ]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "scheme",
    ["dc-700", "dc-240", "ac-400", "ac-1000", "split-240", "split-1ph-480", "split-3ph-1000"],
)
def test_random_unbalanced_trees_match_opendss(scheme, seed):
    rng = np.random.default_rng(seed)
    peaks_w = rng.choice([200, 600, 1500, 5000], 40, p=[0.4, 0.3, 0.25, 0.05])
    inputs = sizing_inputs(peaks_w, network={"share_converters": False})
    problem = make_problem(
        random_tree(rng, 30, 40, span_m=250 if scheme == "ac-1000" else 90), scheme, inputs
    )
    network, trial = problem.network, size_roughly(problem).trial
    fittings = problem.model(trial.choice, trial.tap_pct).fittings._replace(
        efficiency=np.ones(len(network))
    )
    loads_w = (peaks_w * rng.uniform(0, 0.8, 40)).astype(np.float32)
    services = network.service_of
    flow = solve_flow(
        network, fittings, services, network.in_legs[services], loads_w[None, :, None], 1
    )

    opendss.solve(opendss_script(network, fittings, loads_w))
    shares = [
        np.array([*opendss.leg_volts(f"b{b}").values()]) / network.voltage_v[b] for b in services
    ]
    assert np.ptp(flow.drop_pct) > 1
    assert bool(len(network.stations)) == (scheme.endswith(("1000", "480")))
    assert flow.drop_pct[0] == pytest.approx([100 - 100 * s.min() for s in shares], abs=0.01)
    assert flow.rise_pct[0] == pytest.approx([100 * s.max() - 100 for s in shares], abs=0.01)


def bipolar_line(lengths_m, ohm_per_km, loads_w, voltage_v):
    """Spans in a row, each with a load on either leg at its end."""
    count = len(lengths_m)
    legs = np.array([[1, 1, 0]] * (count + 1) + [[1, 0, 0], [0, 1, 0]] * count, dtype=bool)
    parent = np.r_[np.arange(-1, count), np.repeat(np.arange(count) + 1, 2)]
    length_m = np.r_[0, lengths_m, np.zeros(2 * count)]
    network = Network(
        parent=parent,
        element=np.array([PLANT] + [SPAN] * count + [SERVICE] * 2 * count),
        pole=parent,
        consumer=np.r_[np.full(count + 1, -1), np.arange(2 * count)],
        length_m=length_m,
        system=("dc",) * len(parent),
        voltage_v=np.full(len(parent), float(voltage_v)),
        in_legs=legs,
        out_legs=legs,
        power_factor=np.ones(2 * count),
        own_converters=(None,) * 2 * count,
    )
    ohm, services = length_m * ohm_per_km / 1000 + 0j, network.service_of
    fittings = Fittings(ohm, ohm, np.ones(len(parent)), np.zeros(len(parent)))
    return solve_flow(
        network, fittings, services, legs[services], np.array(loads_w)[None, :, None], 1
    )


def test_bipolar_reference_case():
    flow = bipolar_line([400, 600], 1.91, [2000, 1000, 3000, 500], 350)
    assert 350 * (1 - flow.drop_pct[0, 2:] / 100) == pytest.approx([308.3168, 363.6807], abs=2e-4)
    assert flow.plant_w[0] - 6500 == pytest.approx(498.189, abs=2e-3)


# Equations 1 to 5 of Demidov et al.: 100 m of 10 mm² copper is 0.0172 * 100 / 10 = 0.172 Ω a wire.
def test_paper_line_equations_hold_for_balanced_legs():
    """At 3 % of 48 V: 1.44 V / 0.172 Ω = 8.372 A, on each leg 46.56 V * 8.372 A = 389.80 W."""
    flow = bipolar_line([100], 1.72, [389.8047, 389.8047], 48)
    assert flow.amps[0, 1] == pytest.approx(8.372, abs=1e-3)  # equation 3
    assert flow.drop_pct[0] == pytest.approx([3, 3], abs=1e-4)  # equations 1 and 4
    assert flow.plant_w[0] == pytest.approx(2 * 0.03 * 48**2 / 0.172, rel=1e-5)  # equation 2
    assert flow.plant_w[0] - 2 * 389.8047 == pytest.approx(2 * 8.372 * 1.44, rel=1e-4)  # equation 5


def test_a_single_leg_also_drops_in_its_return():
    flow = bipolar_line([100], 1.72, [389.8047 / 2, 0], 48)
    assert flow.drop_pct[0] == pytest.approx([3, -1.5], abs=1e-4)


def test_too_much_load_has_no_solution():
    assert not bipolar_line([100], 1.72, [48**2 / (4 * 0.344) * 1.05, 0], 48).solved
