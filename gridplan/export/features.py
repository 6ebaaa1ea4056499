"""A design as the features of `design.geojson`."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gridplan.arrays import Floats
from gridplan.catalog.rows import Cable, Transformer
from gridplan.electrical.groups import find_groups
from gridplan.electrical.network import SERVICE, leg_names
from gridplan.electrical.problem import pick
from gridplan.export.numbering import along_feeders
from gridplan.features import Feature, case_key
from gridplan.layout.exceptions import find_exceptions
from gridplan.studies.outcome import Outcome, Part

_SAME_SPOT_M = 1.0
_DECIMALS = {
    "cost": 2,
    "length_m": 3,
    "current_a": 2,
    "fault_a": 1,
    "distance_m": 1,
    "efficiency": 6,
}


def design_features(outcome: Outcome) -> list[Feature]:
    """Lines come first, so that a GIS draws the points over them."""
    counts, features = Counter[str](), []
    for part in outcome.parts:
        features += _Describer(outcome, part, counts).features()
    features += [*_home_systems(outcome), *_unused_poles(outcome, counts)]
    return sorted(features, key=lambda feature: len(feature.points) == 1)


def consumer_id(row: int) -> str:
    return f"C{row + 1}"


def _feature(lon_lat: Floats, **properties: Any) -> Feature:
    """Plain Python values, rounded; a property that is None is left out."""
    plain = {k: v.item() if isinstance(v, np.generic) else v for k, v in properties.items()}
    for key, value in plain.items():
        if isinstance(value, float):
            plain[key] = round(value, _DECIMALS.get(key, 6 if "ohm" in key else 4)) + 0.0
    points = tuple(
        (round(lon, 8), round(lat, 8)) for lon, lat in np.reshape(lon_lat, (-1, 2)).tolist()
    )
    return Feature(points, {key: value for key, value in plain.items() if value is not None})


def _identity(outcome: Outcome, row: int) -> dict[str, Any]:
    building = outcome.inputs.village.buildings[row]
    kind = next(c for c in outcome.inputs.catalog.classes if c.id == building.consumer_class)
    return {
        "id": consumer_id(row),
        "kind": "consumer",
        "name": building.name,
        "input_id": building.input_id,
        "class": building.consumer_class,
        "tier": outcome.loads.tier[row],
        "fixed_demand": bool(kind.peak_w or building.peak_w or building.admd_w),
    }


def _home_systems(outcome: Outcome) -> Iterator[Feature]:
    village = outcome.inputs.village
    served = {row for part in outcome.parts for row in part.rows.tolist()}
    for row, lon_lat in enumerate(village.frame.to_degrees(village.centres_xy)):
        if row not in served:
            identity = _identity(outcome, row)
            yield _feature(lon_lat, **identity, cost=0.0, supply="stand-alone", group="stand-alone")


def _unused_poles(outcome: Outcome, counts: Counter[str]) -> Iterator[Feature]:
    """Fixed poles stay, even where no line needs them."""
    village = outcome.inputs.village
    built = np.concatenate([np.empty((0, 2)), *(part.grid.tree.xy for part in outcome.parts)])
    unused = KDTree(built).query(village.fixed_poles_xy)[0] > _SAME_SPOT_M
    for lon_lat in village.frame.to_degrees(village.fixed_poles_xy[unused]):
        counts["P"] += 1
        name = f"P{counts['P']}"
        yield _feature(lon_lat, id=name, kind="pole", cost=0.0, pole_class="unused", fixed=True)


class _Describer:
    """One plant's features. `counts` carries the numbering from plant to plant."""

    def __init__(self, outcome: Outcome, part: Part, counts: Counter[str]) -> None:
        self.outcome, self.rows, self.counts = outcome, part.rows.tolist(), counts
        self.grid = grid = part.grid
        self.network, self.flow, self.groups = (
            grid.network,
            grid.reported_flow,
            find_groups(grid.network),
        )
        self.village, self.loads = part.site.village, grid.brief.loads
        self.pole_at = self.village.frame.to_degrees(grid.tree.xy)
        self.wall_at = self.village.frame.to_degrees(grid.tree.wall_xy)
        self.exceptions = find_exceptions(grid.tree, self.village, part.site.rules)
        self.capital = pick(grid.problem.menus.capital, grid.trial.choice)
        plant = self._next("plant-").replace("plant-1", "plant", counts["plant-"] == 1)
        self.pole_id, self.feeder_no = {0: plant}, dict[int, int]()
        for pole in along_feeders(grid.tree):
            counts["feeder"] += int(grid.tree.parent[pole] == 0)
            self.pole_id[pole], self.feeder_no[pole] = self._next("P"), counts["feeder"]
        self.group_id = [None] + [self._next("G") for _ in self.groups.points]
        self.bus_id = {0: plant} | {bus: self._next("S") for bus in self.network.stations.tolist()}
        self.bus_id |= {
            bus: self._next("L") for bus in np.flatnonzero(self.network.is_line).tolist()
        }

    def features(self) -> list[Feature]:
        lines = np.flatnonzero(self.network.is_line).tolist()
        return [
            *self._poles(),
            *map(self._station, range(len(self.network.stations))),
            *map(self._consumer, range(len(self.rows))),
            *self._protection(),
            *map(self._line, lines),
        ]

    def _next(self, prefix: str) -> str:
        self.counts[prefix] += 1
        return f"{prefix}{self.counts[prefix]}"

    def _output(self, bus: int) -> dict[str, Any]:
        network = self.network
        legs = leg_names(network.out_legs[bus])
        return {
            "system": network.system[bus],
            "voltage_v": network.voltage_v[bus],
            "out_legs": legs,
        }

    def _input(self, bus: int) -> dict[str, Any]:
        circuit = self.network.circuit[self.network.parent[bus]]
        return {"circuit": self.bus_id[circuit], "legs": leg_names(self.network.in_legs[bus])}

    def _by_case(self, name: str, values: Floats) -> dict[str, float]:
        hours = self.loads.case_hours
        return {case_key(name, hours, case): value for case, value in enumerate(values)}

    def _poles(self) -> Iterator[Feature]:
        grid, catalog = self.grid, self.grid.brief.catalog
        points = zip(self.network.pole[self.groups.points].tolist(), self.group_id[1:], strict=True)
        group_at, plant = dict(points), grid.plant
        yield _feature(
            self.pole_at[0],
            id=self.pole_id[0],
            kind="plant",
            cost=0.0,
            **self._output(0),
            scheme=grid.plan.scheme.id,
            **{
                f"rating_va_{leg}": m.rating_va * n
                for leg, (m, n) in zip("abc", plant.banks, strict=False)
            },
            peak_hour=self.loads.case_hours[0],
            distribution_point=group_at.get(0),
            near_building=0 in self.exceptions.crowded_poles or None,
        )
        fixed = KDTree(self.village.fixed_poles_xy).query(grid.tree.xy)[0] < _SAME_SPOT_M / 10
        for pole, feeder_no in self.feeder_no.items():
            name = grid.pole_classes[pole]
            yield _feature(
                self.pole_at[pole],
                id=self.pole_id[pole],
                kind="joint" if name == "joint" else "pole",
                cost=grid.pole_capital[pole],
                pole_class=name,
                stays=catalog.pole(name).stays,
                fixed=fixed[pole],
                feeder_no=feeder_no,
                distance_m=grid.tree.distance_m[pole],
                distribution_point=group_at.get(pole),
                near_building=pole in self.exceptions.crowded_poles or None,
            )

    def _station(self, number: int) -> Feature:
        grid, bus = self.grid, int(self.network.stations[number])
        (model, units), pole = grid.offer(bus), self.network.pole[bus]
        assert not isinstance(model, Cable)
        windings = {}
        if isinstance(model, Transformer):
            windings = {
                "r_pct": model.r_pct,
                "x_pct": model.x_pct,
                "tap_pct": grid.trial.tap_pct[bus],
            }
        return _feature(
            self.pole_at[pole],
            id=self.bus_id[bus],
            kind="station",
            cost=self.capital[bus],
            device="transformer" if windings else "converter",
            model=model.id,
            units=units,
            at=self.pole_id[pole],
            **self._input(bus),
            **self._output(bus),
            rating_va=model.rating_va * units,
            efficiency=grid.fittings.efficiency[bus],
            idle_w=model.idle_w * units,
            **windings,
            input_w=None if windings else grid.mean_losses.input_w[number],
            **self._by_case("drop_pct", self.flow.drop_pct[:, len(self.rows) + number]),
            current_a=self.flow.amps[:, bus].max(),
        )

    def _consumer(self, own: int) -> Feature:
        grid, network, loads = self.grid, self.network, self.loads
        bus, bank, drawn = (
            network.service_of[own],
            network.own_converters[own],
            network.drawn_per_w[own],
        )
        cost, converter = grid.brief.catalog.price("connection"), {}
        if bank:
            model, units = bank
            cost += model.price * units
            converter = {
                "converter_model": model.id,
                "converter_va": model.rating_va * units,
                "converter_efficiency": model.efficiency,
            }
        return _feature(
            self.wall_at[own],
            **_identity(self.outcome, self.rows[own]),
            cost=cost,
            supply="grid",
            group=self.group_id[self.groups.group[bus]],
            **self._input(bus),
            converter=bool(bank),
            **converter,
            peak_w=loads.peak_w[own] * drawn,
            **self._by_case("load_w", loads.mean_w[:, own] * drawn),
            **self._by_case("load_sd_w", loads.sd_w[:, own] * drawn),
            power_factor=network.power_factor[own],
            **self._by_case("drop_pct", self.flow.drop_pct[:, own]),
            mean_load_drop_pct=grid.mean_flow.drop_pct[0, own],
            start_dip_pct=grid.faults.start_dip_pct[own] or None,
        )

    def _line(self, bus: int) -> Feature:
        grid, network = self.grid, self.network
        (cable, runs), start = grid.offer(bus), network.pole[network.parent[bus]]
        assert isinstance(cable, Cable)
        if network.element[bus] == SERVICE:
            own = network.consumer[bus]
            kind, to, end = "service", consumer_id(self.rows[own]), self.wall_at[own]
            over_roof = own in self.exceptions.services_over_roofs
        else:
            kind = "feeder" if self.groups.is_feeder[bus] else "branch"
            to, end = self.pole_id[network.pole[bus]], self.pole_at[network.pole[bus]]
            over_roof = max(start, network.pole[bus]) in self.exceptions.spans_over_roofs
        temperature_c = grid.brief.settings.network.conductor_temperature_c
        return _feature(
            np.array([self.pole_at[start], end]),
            id=self.bus_id[bus],
            kind=kind,
            cost=self.capital[bus],
            **self._input(bus),
            **{"from": self.pole_id[start], "to": to},
            **cable.figures(runs, temperature_c),
            length_m=network.length_m[bus],
            current_a=self.flow.amps[:, bus].max(),
            end_drop_pct=grid.span_drop_pct.get(bus),
            fault_a=grid.faults.current_a[bus],
            cleared_by=grid.protection.cover[bus],
            over_roof=over_roof or None,
        )

    def _protection(self) -> Iterator[Feature]:
        grid, network = self.grid, self.network
        for bus, device in sorted(grid.protection.devices.items()):
            pole = network.pole[network.parent[bus]]
            yield _feature(
                self.pole_at[pole],
                id=self._next("F"),
                kind="protection",
                cost=device.cost,
                device=device.row.device,
                model=device.row.id,
                at=self.pole_id[pole],
                protects=self.bus_id[bus],
                role=device.role,
                setting_a=device.setting_a,
                trip_a=device.trip_a,
                current_a=device.design_a,
            )
        for pole in grid.protection.earthed_poles:
            cost, at = grid.brief.catalog.price("earthing"), self.pole_id[pole]
            yield _feature(self.pole_at[pole], id=self._next("E"), kind="earth", cost=cost, at=at)
