"""Buildings, roads and water from OpenStreetMap, through OSMnx and an Overpass server."""

import socket
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from gridplan.errors import InputError
from gridplan.inputs.village.frame import MOST_RADIUS_M, Frame
from gridplan.inputs.village.layer import OSM_CREDIT
from gridplan.version import __version__

GeoFrames = dict[str, Any]  # a GeoDataFrame for each layer; geopandas has no types

ATTRIBUTION = f"Data {OSM_CREDIT}, under the ODbL: openstreetmap.org/copyright"
_SERVER = "https://overpass-api.de/api"
_TIMEOUT_S = 180
# A feature goes to the first layer whose tags it has.
_LAYERS: dict[str, dict[str, bool | list[str]]] = {
    "buildings": {"building": True},
    "roads": {"highway": True},
    "water": {"natural": ["water", "wetland"], "landuse": ["reservoir", "basin"]},
    "waterways": {"waterway": True},
    "amenities": {"amenity": True, "shop": True, "healthcare": True},
}
_TAGS = {key: values for tags in _LAYERS.values() for key, values in tags.items()}
_ELSEWHERE = "Try again later, or name another server with --server."


def fetch_layers(lat: float, lon: float, radius_km: float, server: str | None) -> GeoFrames:
    """A GeoDataFrame for each layer that has anything in it."""
    found = _download(_circle(lat, lon, radius_km), server or _SERVER)
    if found is None or "building" not in found:
        raise InputError(
            f"OpenStreetMap has no buildings within {radius_km:g} km of lat {lat}, lon {lon}. "
            "Check the position, widen --radius-km, or use Google Open Buildings."
        )
    rest = found[[key for key in ("name", *_TAGS, "geometry") if key in found]]
    rest = rest.assign(osm_id=[f"{kind}/{n}" for kind, n in rest.index]).reset_index(drop=True)
    layers = {}
    for name, tags in _LAYERS.items():
        own = np.zeros(len(rest), dtype=bool)
        for key in tags.keys() & set(rest):
            own |= (rest[key].notna() if tags[key] is True else rest[key].isin(tags[key])).values
        if own.any():
            layers[name], rest = rest[own].dropna(axis="columns", how="all"), rest[~own]
    return layers


def geopackage_bytes(layers: GeoFrames) -> bytes:
    import pyogrio

    with tempfile.TemporaryDirectory() as folder:
        path, about = Path(folder, "osm.gpkg"), {"DESCRIPTION": ATTRIBUTION}
        for name, rows in layers.items():
            pyogrio.write_dataframe(rows, path, layer=name, layer_metadata=about)
        return path.read_bytes()


def _circle(lat: float, lon: float, radius_km: float) -> Any:
    if not 0.01 <= radius_km <= MOST_RADIUS_M / 1000:
        raise InputError(f"--radius-km {radius_km:g}: give 0.01 to {MOST_RADIUS_M // 1000}.")
    if abs(lat) > 80 or abs(lon) > 180:
        raise InputError(
            f"{lat},{lon}: give latitude first, from -80 to 80, then longitude, from -180 to 180."
        )
    circle = Frame(lon, lat).unproject(np.array([shapely.Point(0, 0).buffer(radius_km * 1000)]))[0]
    if circle.bounds[2] - circle.bounds[0] > 180:
        raise InputError(
            f"the circle around {lat},{lon} crosses 180° of longitude, which Overpass cannot "
            "search. Fetch each side with a smaller --radius-km, and zip the two files."
        )
    return circle


def _download(circle: Any, server: str) -> Any:
    import osmnx
    import requests

    if not server.lower().startswith(("http://", "https://")):
        raise InputError(f"--server '{server}': give an address such as {_SERVER}.")
    try:
        with _one_attempt(osmnx.settings, server):
            return osmnx.features_from_polygon(circle, _TAGS)
    except requests.Timeout:
        raise InputError(f"{server} did not answer within {_TIMEOUT_S} s. {_ELSEWHERE}") from None
    except (requests.RequestException, UnicodeError):
        raise InputError(
            f"{server} cannot be reached: you may be offline. Check the connection and the address."
        ) from None
    except (ValueError, KeyError, TypeError, AttributeError, shapely.errors.ShapelyError) as error:
        if type(error).__name__ == "InsufficientResponseError":
            return None
        raise InputError(f"{server} sent map data that cannot be read. {_ELSEWHERE}") from None


@contextmanager
def _one_attempt(settings: Any, server: str) -> Iterator[None]:
    """Left alone, OSMnx waits for a busy server for ever, asks Google's DNS and keeps a cache."""
    ours = {
        "overpass_url": server.rstrip("/").removesuffix("/interpreter"),
        "overpass_rate_limit": False,
        "doh_url_template": None,
        "use_cache": False,
        "http_user_agent": f"gridplan/{__version__} (OSMnx)",
        "requests_timeout": _TIMEOUT_S,
        "requests_kwargs": {"hooks": {"response": lambda answer, **_: _check(answer, server)}},
    }
    before, resolver = {key: getattr(settings, key) for key in ours}, socket.getaddrinfo
    vars(settings).update(ours)
    try:
        yield
    finally:
        vars(settings).update(before)
        socket.getaddrinfo = resolver  # OSMnx puts its own in place


def _check(answer: Any, server: str) -> None:
    if answer.is_redirect:
        return
    if not answer.ok:
        busy = ", as it is busy" * (answer.status_code in (429, 503, 504))
        raise InputError(f"{server} refused{busy} (HTTP {answer.status_code}). {_ELSEWHERE}")
    try:
        content = answer.json()
    except ValueError:
        content = None
    if not isinstance(content, dict) or "elements" not in content:
        raise InputError(f"{server} did not answer with map data. {_ELSEWHERE}")
    if content.get("remark"):  # how Overpass marks an answer that it cut short
        raise InputError(
            f"{server} sent only part of the data ({str(content['remark'])[:150]}). Try a "
            "smaller --radius-km, or again later."
        )
