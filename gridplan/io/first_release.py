"""The record of the first release lacks positions and most properties. Its KML has them all."""

import re
from html import unescape
from pathlib import Path

from gridplan.errors import InputError
from gridplan.inputs.tables.files import Limits, read_file
from gridplan.inputs.tables.trees import xml_root
from gridplan.io.drawing.properties import clean_properties
from gridplan.model.features import Properties

_ROW = re.compile("<tr><td>(.*?)</td><td>(.*?)</td></tr>")


def written_in_kml(path: Path, limits: Limits) -> dict[str, Properties]:
    """By id, each feature's properties and `points`. Empty if the file is missing or damaged."""
    found = {}
    try:
        for placemark in xml_root(read_file(path, limits)).iter("Placemark"):
            rows = _ROW.findall(placemark.findtext("description", ""))
            own = clean_properties({key: unescape(value) for key, value in rows})
            pairs = placemark.findtext("*/coordinates", "").split()
            found[own["id"]] = own | {"points": [list(map(float, p.split(","))) for p in pairs]}
    except (InputError, ValueError, KeyError):
        return {}
    return found
