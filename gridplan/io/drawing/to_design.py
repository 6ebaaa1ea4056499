"""From a mended drawing to a `Design`, in which all equipment is a row of the catalog."""

import math
from collections.abc import Iterable
from typing import cast

import numpy as np

from gridplan.errors import InputError, choices, refuse_all
from gridplan.inputs.catalog.model import AnyRow
from gridplan.inputs.catalog.rows import Converter, Inverter, Transformer
from gridplan.io.drawing.cables import settle_cables
from gridplan.io.drawing.circuits import trace_circuits
from gridplan.io.drawing.demand import own_demand, peak_w
from gridplan.io.drawing.equipment import settle_equipment
from gridplan.io.drawing.model import Drawing, Item
from gridplan.io.drawing.ties import pole_classes
from gridplan.io.record import Record
from gridplan.model.design import (
    UNUSED,
    Bank,
    Consumer,
    Design,
    Earth,
    Line,
    LineKind,
    Plant,
    Pole,
    Position,
    ProtectiveDevice,
    Station,
    Supply,
    position_of,
)
from gridplan.model.features import SUPPLY_PREFIXES

_PREMISES_DC_V = 48
_CABLE_FIGURES = ("r_ohm_per_km", "neutral_r_ohm_per_km", "ampacity_a")


def to_design(drawing: Drawing, record: Record) -> Design:
    """Raises InputError for all that a design cannot hold. A broken rule is no error."""
    return _Reader(drawing, record).design()


def _position(item: Item) -> Position:
    return position_of(*item.lon_lat[0].tolist())


class _Reader:
    """Notes each problem and goes on, so that one error can list them all."""

    def __init__(self, drawing: Drawing, record: Record) -> None:
        self.drawing, self.record, self.catalog = drawing, record, drawing.catalog
        self.problems: list[str] = []

    def design(self) -> Design:
        drawing = self.drawing
        self._settle()
        classes = pole_classes(drawing)
        services = {line["to"]: line for line in drawing.lines}
        plants = tuple(self._plant(item, n) for n, item in enumerate(drawing.of("plant")))
        design = Design(
            configuration=self._configuration(plants),
            tier=drawing.tier,
            plants=plants,
            poles=tuple(
                _pole(item, classes.get(item.id, UNUSED)) for item in drawing.of("pole", "joint")
            ),
            stations=tuple(map(self._station, drawing.of("station"))),
            lines=tuple(map(self._line, drawing.lines)),
            consumers=tuple(self._consumer(c, services.get(c.id)) for c in drawing.of("consumer")),
            protection=tuple(map(self._device, drawing.of("protection"))),
            earths=tuple(Earth(item.id, item["at"]) for item in drawing.of("earth")),
        )
        refuse_all(drawing.path, self.problems)
        return design

    def _settle(self) -> None:
        """Give each feature its cable, circuit and legs, or refuse the drawing."""
        drawing, lines = self.drawing, list(self.drawing.lines)
        if not drawing.of("consumer"):
            raise InputError(f"{drawing.path}: holds no consumer. Restore the file.")
        if not drawing.of("plant") and any(
            c.get("supply", "grid") == "grid" for c in drawing.of("consumer")
        ):
            raise InputError(
                f"{drawing.path}: holds consumers on the grid, but no plant. Restore the plant."
            )
        for line in lines:
            if drawing.changed(line, *_CABLE_FIGURES) and not drawing.changed(
                line, "cable", "runs", "section_mm2"
            ):
                self._problem(
                    line,
                    "its resistance or rating was typed in. Put such a cable in the cable table, "
                    "give that with --settings, and name it under `cable`.",
                )
        settle_cables(drawing)
        for line in (one for one in lines if "row" not in one):
            name = line.get("cable", "")
            offer = choices(name, (row.id for row in self.catalog.cables))
            self._problem(
                line, f"its cable '{name}' is not in the catalog at this section. {offer}"
            )
        refuse_all(drawing.path, self.problems)
        settle_equipment(drawing)
        circuits = trace_circuits(drawing)
        sources = {item.id for item in drawing.of("plant", "station")}
        for feature, rule, message in drawing.faults:
            is_unwired = rule == "legs" and "has no leg" in message
            if feature in sources and (rule == "station" or is_unwired):
                self.problems.append(f"{feature}: {message}")
        for plant in (circuit for circuit in circuits if circuit.above is None):
            if not any(
                item.kind == "consumer" for c in circuits if c.plant is plant for item in c.fed
            ):
                self._problem(plant.source, "it feeds no consumer. Connect it, or delete it.")
        refuse_all(drawing.path, self.problems)

    def _problem(self, item: Item, words: str) -> None:
        self.problems.append(f"{item.id}: {words}")

    def _row(self, item: Item, key: str, table: Iterable[AnyRow]) -> AnyRow:
        """The row that a property names. If there is none, the first stands in."""
        rows, name = {row.id.lower(): row for row in table}, item.get(key, "")
        if not rows:
            raise InputError(
                f"{self.drawing.path}: {item.id}: the catalog has no {key} that suits it. Add one."
            )
        if name.lower() not in rows:
            words = (
                f"'{name}' is not in the catalog, or does not suit it" if name else "it is empty"
            )
            self._problem(item, f"{key}: {words}. {choices(name, rows)}")
        return rows.get(name.lower(), next(iter(rows.values())))

    def _configuration(self, plants: tuple[Plant, ...]) -> str:
        schemes = {row.id: row.configuration for row in self.catalog.schemes}
        by_system = {"dc": "bipolar-dc", "ac": "ac-230", "split": "split-phase-120"}
        if plants:
            stated, own = schemes.get(plants[0].scheme), by_system[plants[0].system]
            return stated if stated and (stated == "bipolar-dc") == (own == "bipolar-dc") else own
        stated = self.record.summary.get("configuration")
        return str(stated) if stated in by_system.values() else "ac-230"

    def _plant(self, item: Item, number: int) -> Plant:
        output = "dc" if item["system"] == "dc" else "ac"
        models = [row for row in self.catalog.inverters if row.output == output]
        with self.record.reading():  # the first release named the models in the summary alone
            plants = self.record.summary.get("supply", {}).get("plants", [])
            is_old = "leg_a_model" not in item and "files" not in self.record.content
            listed = plants[number] if is_old and number < len(plants) else {"units": {}}
            self._take_listed_supply(item, dict(listed["units"]), listed.get("dispatch"))
        inverters = []
        for leg in item["out_legs"].lower():
            if f"leg_{leg}_model" in item:
                model = self._row(item, f"leg_{leg}_model", models)
                inverters.append(Bank(model.id, item.get(f"leg_{leg}_units", 1)))
            else:
                bought = [row for row in models if row.id in listed["units"]]
                rating_va = item.get(f"rating_va_{leg}") or item.get("rating_va_a", 1)
                inverters.append(self._cheapest(item, bought or models, rating_va))
        return Plant(
            id=item.id,
            position=_position(item),
            scheme=item.get("scheme", ""),
            system=item["system"],
            voltage_v=float(item["voltage_v"]),
            out_legs=item["out_legs"],
            inverters=tuple(inverters),
            supply=self._supply(item),
            distribution_point=item.get("distribution_point"),
            near_building=item.get("near_building", False),
        )

    def _take_listed_supply(self, item: Item, units: dict[str, int], dispatch: str | None) -> None:
        for table, prefix in SUPPLY_PREFIXES.items() if units else ():
            rows = getattr(self.catalog, table)
            row = next((row for row in rows if row.id in units), rows[0])
            item |= {f"{prefix}_model": row.id, f"{prefix}_units": int(units.get(row.id, 0))}
            item["dispatch"] = dispatch

    def _supply(self, item: Item) -> Supply | None:
        """None where it names no PV and no battery: then one is sized."""
        if "pv_model" not in item and "battery_model" not in item:
            return None

        def bank(table: str) -> Bank:
            prefix = SUPPLY_PREFIXES[table]
            row = self._row(item, f"{prefix}_model", getattr(self.catalog, table))
            if f"{prefix}_units" not in item:
                self._problem(item, f"fill in {prefix}_units.")
            return Bank(row.id, item.get(f"{prefix}_units", 0))

        def optional(table: str) -> Bank | None:
            prefix = SUPPLY_PREFIXES[table]
            return bank(table) if item.get(f"{prefix}_units", f"{prefix}_model" in item) else None

        gensets, turbines = optional("gensets"), optional("wind_turbines")
        if turbines and not self.drawing.settings.supply.wind:
            self._problem(item, "it has wind turbines. Set supply.wind = true, and give a wind.")
        cycles = gensets is not None and item.get("dispatch") == "cycle-charging"
        return Supply(bank("pv"), bank("batteries"), gensets, turbines, cycles)

    def _cheapest(
        self,
        item: Item,
        models: list[Converter] | list[Inverter] | list[Transformer],
        need_va: float,
    ) -> Bank:
        """Of the banks that give this much, the nearest to it, and of those the cheapest."""
        if not models:
            raise InputError(
                f"{self.drawing.path}: {item.id}: the catalog has no model that suits it. Add one."
            )
        banks = [(row, max(math.ceil(need_va / row.rating_va - 1e-6), 1)) for row in models]
        row, units = min(
            banks, key=lambda b: (abs(b[0].rating_va * b[1] - need_va) > 0.5, b[0].price * b[1])
        )
        return Bank(row.id, units)

    def _input_v(self, item: Item) -> float:
        return float(self.drawing.points.get(item.get("circuit", ""), Item()).get("voltage_v", 0))

    def _converters(self, item: Item) -> list[Converter]:
        return [row for row in self.catalog.converters if row.max_input_v >= self._input_v(item)]

    def _station(self, item: Item) -> Station:
        legs, above = (
            _legs(item),
            self.drawing.points.get(item.get("circuit", "")),
        )
        models: list[Converter] | list[Transformer] = self._converters(item)
        if item["device"] == "transformer":
            models = [
                row for row in self.catalog.transformers if (row.phases == 3) == (len(legs) == 3)
            ]
        elif (
            item["device"] != "converter"
            or item["system"] != "dc"
            or (above and above.get("system") != "dc")
        ):
            self._problem(item, "a station is a transformer on AC, or a converter from DC to DC.")
        if item["at"] not in self.drawing.points:
            self._problem(item, "it is on no pole. Move it to one, and correct `at`.")
        if "model" in item:
            bank = Bank(
                self._row(item, "model", cast(list[Converter], models)).id, item.get("units", 1)
            )
        else:
            bank = self._cheapest(item, models, item["rating_va"])
        return Station(
            id=item.id,
            position=_position(item),
            at=item["at"],
            device=item["device"],
            bank=bank,
            circuit=item.get("circuit", ""),
            legs=legs,
            system=item["system"],
            voltage_v=float(item["voltage_v"]),
            out_legs=item.get("out_legs", "ABC" if item["system"] == "ac" else "AB"),
            tap_pct=float(item.get("tap_pct", 0)) if item["device"] == "transformer" else 0.0,
        )

    def _line(self, item: Item) -> Line:
        is_reversed = not np.array_equal(item.xy[0], self.drawing.points[item["from"]].xy[0])
        bends_xy = item.xy[-2:0:-1] if is_reversed else item.xy[1:-1]
        bends = self.drawing.frame.to_degrees(bends_xy).tolist() if len(bends_xy) else []
        return Line(
            id=item.id,
            kind=cast(LineKind, item.kind),
            circuit=item.get("circuit", ""),
            start=item["from"],
            end=item["to"],
            legs=_legs(item),
            cable=item["row"].id,
            runs=item["runs"],
            length_m=round(float(item["length_m"]), 3),
            fixed_length=item.get("fixed_length", False),
            bends=tuple(position_of(*lon_lat) for lon_lat in bends),
            over_roof=item.get("over_roof", False),
        )

    def _consumer(self, item: Item, service: Item | None) -> Consumer:
        drawing = self.drawing
        item.setdefault("class", "house")
        item["class"] = self._row(item, "class", self.catalog.classes).id
        tier = item.setdefault("tier", drawing.tier)
        is_own_tier = tier != drawing.tier and not self.record.settings.demand.tier_shares
        building = own_demand(drawing, self.record, item)
        converter, source = None, drawing.points.get(item.get("circuit", ""), Item())
        if service and source.get("system") == "dc" and source["voltage_v"] > _PREMISES_DC_V:
            if "converter_model" in item:
                model = self._row(item, "converter_model", self._converters(item))
                units = round(item.get("converter_va", model.rating_va) / model.rating_va)
                converter = Bank(model.id, item.get("converter_units", max(units, 1)))
            else:
                converter = self._cheapest(item, self._converters(item), peak_w(drawing, building))
        return Consumer(
            id=item.id,
            position=_position(item),
            name=building.name,
            consumer_class=item["class"],
            tier=tier,
            on_grid=item["supply"] == "grid",
            group=self._group(item),
            fixed_tier=item.get("fixed_tier", False)
            or is_own_tier
            or drawing.changed(item, "tier"),
            own_peak_w=building.peak_w,
            admd_w=building.admd_w,
            admd_sd_w=building.admd_sd_w,
            converter=converter,
            input_id=item.get("input_id"),
        )

    def _group(self, consumer: Item) -> str:
        """A consumer that is new on the grid joins its nearest neighbour's."""
        if consumer["supply"] != "grid":
            return "stand-alone"
        if consumer.get("group", "stand-alone") != "stand-alone" and not consumer.lacks_id:
            return str(consumer["group"])
        grouped = [
            one
            for one in self.drawing.of("consumer")
            if one.get("group", "stand-alone") != "stand-alone" and not one.lacks_id
        ]
        nearest = min(grouped, key=lambda one: math.dist(one.xy[0], consumer.xy[0]), default=None)
        return str(nearest["group"]) if nearest else "G1"

    def _device(self, item: Item) -> ProtectiveDevice:
        """A setting outside its model's range takes the cheapest model of that kind that has it."""
        if "protects" not in item:
            self._problem(item, "fill in `protects`, with the id of a line or a station.")
        row = self._row(item, "model", self.catalog.protection)
        setting_a = float(item.get("setting_a", row.rating_a))
        fitting = [
            one
            for one in self.catalog.protection
            if (one.device, one.current) == (row.device, row.current)
            and one.rating_a * one.least_setting - 1e-3 <= setting_a <= one.rating_a + 1e-3
        ]
        if row not in fitting and (not fitting or self.drawing.changed(item, "model")):
            self._problem(
                item,
                f"setting_a: {row.id} cannot be set to {setting_a:g} A. "
                "Choose another model or setting.",
            )
        elif row not in fitting:
            row = min(fitting, key=lambda one: one.price)
        return ProtectiveDevice(
            item.id, row.id, item.get("protects", ""), item.get("role", "section"), setting_a
        )


def _legs(item: Item) -> str:
    """As the user gave them, even where they do not reach it."""
    return str(item.get("drawn_legs") or item.get("legs", "A"))


def _pole(item: Item, pole_class: str) -> Pole:
    return Pole(
        id=item.id,
        position=_position(item),
        pole_class=pole_class,
        fixed=item.get("fixed", False),
        distribution_point=item.get("distribution_point"),
        near_building=item.get("near_building", False),
    )
