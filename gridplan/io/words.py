"""What things are called where people read them."""

import re

from gridplan.model.summary import Summary

CONFIGURATIONS = {
    "bipolar-dc": "bipolar DC",
    "ac-230": "230 V AC",
    "split-phase-120": "split-phase 120 V AC",
}
_PARTS = {
    "cable_material": "Cable",
    "cable_installation": "Stringing",
    "poles": "Poles and stays",
    "connections": "Meters and connections",
    "pv": "PV",
    "storage": "Batteries",
    "wind": "Wind turbines",
}
_NOT_IN_XML = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def part_name(part: str) -> str:
    return _PARTS.get(part, part.replace("_", " ").capitalize())


def in_words(text: str) -> str:
    """A sentence with the configurations' names in place of their ids, and a capital first."""
    text = re.sub("|".join(CONFIGURATIONS), lambda found: CONFIGURATIONS[found[0]], text)
    return text[:1].upper() + text[1:].replace("`", "")


def title(summary: Summary) -> str:
    name = CONFIGURATIONS[summary["configuration"]]
    return f"{summary['village']}: {name}, tier {summary['tier']}"


def one_line(text: object) -> str:
    """Without the control codes that would break an XML or DXF file."""
    return _NOT_IN_XML.sub(" ", str(text))


def price_words(group: str) -> str:
    """A group of prices, as a plural."""
    plural = {"pv": "PV modules", "fuel": "fuels", "protection": "protective devices"}
    return plural.get(group, group.replace("_", " "))
