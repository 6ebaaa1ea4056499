"""Poles, lines and consumers as tables for a crew."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

from gridplan.model.features import LINE_KINDS, SUPPORTS, Feature, worst_drop_pct

Row = dict[str, Any]  # a sheet's cells, by header


def _position(feature: Feature) -> Row:
    lon, lat = feature.points[0]
    return {"Latitude": lat, "Longitude": lon}


def pole_schedule(features: Sequence[Feature]) -> list[Row]:
    spans, services, mounted = defaultdict(list), Counter[str](), defaultdict(list)
    for own in (feature.properties for feature in features):
        if own["kind"] == "service":
            services[own["from"]] += 1
        elif own["kind"] in LINE_KINDS:
            spans[own["to"]].append(own)
        elif "at" in own:
            mounted[own["at"]].append(f"{own['id']} {own.get('model', 'earthing point')}")
    rows = []
    for pole in (feature for feature in features if feature.kind in SUPPORTS):
        own, arriving = pole.properties, spans[pole.id]
        cables = (f"{line['runs']} x " * (line["runs"] > 1) + line["cable"] for line in arriving)
        rows.append(
            {"Pole": pole.id, "Feeder": own.get("feeder_no")}
            | _position(pole)
            | {
                "Class": own.get("pole_class", "plant"),
                "Stays": own.get("stays"),
                "From the plant, m": own.get("distance_m"),
                "Span from": arriving[0]["from"] if arriving else None,
                "Span with sag, m": arriving[0]["length_m"] if arriving else None,
                "Cables": ", ".join(cables),
                "Services": services[pole.id],
                "Mounted on it": ", ".join(mounted[pole.id]),
            }
        )
    return rows


def line_schedule(features: Sequence[Feature]) -> list[Row]:
    columns = {
        **{"Line": "id", "Kind": "kind", "From": "from", "To": "to", "Circuit": "circuit"},
        **{"Legs": "legs", "Cable": "cable", "Runs": "runs", "Length with sag, m": "length_m"},
        **{"Current, A": "current_a", "Rating, A": "ampacity_a"},
    }
    spans = (f.properties for f in features if f.kind in ("feeder", "branch"))
    return [{title: own.get(key) for title, key in columns.items()} for own in spans]


def consumer_schedule(features: Sequence[Feature]) -> list[Row]:
    services = {f.properties["to"]: f.properties for f in features if f.kind == "service"}
    rows = []
    for consumer in (feature for feature in features if feature.kind == "consumer"):
        own, service = consumer.properties, services.get(consumer.id, {})
        rows.append(
            {"Consumer": consumer.id, "Name": own["name"], "Input id": own.get("input_id")}
            | _position(consumer)
            | {
                "Class": own["class"],
                "Tier": own["tier"],
                "Supply": own["supply"],
                "Pole": service.get("from"),
                "Circuit": own.get("circuit"),
                "Leg": own.get("legs"),
                "Service cable": service.get("cable"),
                "Service with sag, m": service.get("length_m"),
                "Full power, W": own.get("peak_w"),
                "Drop, %": worst_drop_pct(own) if "drop_pct" in own else None,
            }
        )
    return sorted(rows, key=lambda row: (len(row["Consumer"]), row["Consumer"]))
