"""The features of a design, as `design.geojson` has them."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

FORMAT_VERSION = 1
LINE_KINDS = ("feeder", "branch", "service")
# `inputs.json` keeps these as written, so that `check` can tell which of them a user changed.
WATCHED = (
    *("cable", "runs", "section_mm2", "r_ohm_per_km", "length_m"),
    *("class", "tier", "peak_w", "load_w"),
    *("model", "units", "rating_va", "protects"),
)
RULES = (
    *("max_span_m", "max_service_m", "max_services_per_pole", "pole_clearance_m"),
    *("ac_drop_pct", "ac_mains_drop_pct", "ac_service_drop_pct"),
    *("dc_user_drop_pct", "dc_converter_drop_pct", "confidence"),
)


class Feature(NamedTuple):
    """A point, or for `LINE_KINDS` a line, in longitude and latitude."""

    points: tuple[tuple[float, float], ...]
    properties: dict[str, Any]

    @property
    def id(self) -> str:
        return str(self.properties["id"])

    @property
    def kind(self) -> str:
        return str(self.properties["kind"])

    @property
    def geometry(self) -> dict[str, Any]:
        if self.kind in LINE_KINDS:
            return {"type": "LineString", "coordinates": self.points}
        return {"type": "Point", "coordinates": self.points[0]}


def case_key(name: str, hours: Sequence[int], case: int) -> str:
    """`load_w` is at the village's peak, and `load_w_h10` in the further load case from 10:00."""
    return f"{name}_h{hours[case]}" if case else name


def worst_drop_pct(properties: Mapping[str, Any]) -> float:
    """Of a consumer or station, over all load cases."""
    return float(max(value for key, value in properties.items() if key.startswith("drop_pct")))


def quantities(features: Sequence[Feature]) -> dict[str, Any]:
    """Counts, conductor lengths and capital. Circuits on the same poles each count as line."""
    kinds, cable_m, length_m = Counter(f.kind for f in features), Counter[str](), Counter[str]()
    for line in (f.properties for f in features if f.kind in LINE_KINDS):
        length_m[line["kind"]] += line["length_m"]
        cable_m[line["cable"]] += line["length_m"] * line["runs"]
    consumers = [f.properties for f in features if f.kind == "consumer"]
    drops_pct = [worst_drop_pct(c) for c in consumers if "drop_pct" in c]
    return {
        "plants": kinds["plant"],
        "poles": kinds["pole"],
        "joints": kinds["joint"],
        "stays": sum(f.properties.get("stays", 0) for f in features),
        "stations": kinds["station"],
        "groups": len({c.get("group") for c in consumers if c["supply"] == "grid"}),
        "protection_devices": kinds["protection"],
        "earthing_points": kinds["earth"],
        "line_m": float(length_m["feeder"] + length_m["branch"]),
        "service_m": float(length_m["service"]),
        "cable_m": dict(sorted(cable_m.items())),
        "worst_drop_pct": max(drops_pct, default=0.0),
        "capital_cost": float(sum(f.properties["cost"] for f in features)),
    }
