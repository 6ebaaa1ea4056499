"""Inputs past each limit: how soon `gridplan design`, with 2 GB of memory, refuses them."""

import gzip
import subprocess
import sys
import time
import zipfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path

import geopandas
import numpy as np
import osmium
import pandas as pd
import psutil
import pyarrow as pa
import pyarrow.parquet as pq
import shapely

from benchmarks.common import Bench, header, row

CAP_BYTES, TARGET_S, _GIVE_UP_S = 2_000_000_000, 5, 120
_CAPPED = f"""
import contextlib
with contextlib.suppress(ImportError, ValueError):  # elsewhere the watcher alone holds the cap
    import resource
    resource.setrlimit(resource.RLIMIT_AS, ({CAP_BYTES}, {CAP_BYTES}))
from gridplan.cli.main import run
run()
"""
_FORMATS = ("csv", "geojson", "kml", "gpx", "osm", "pbf", "gpkg", "shp", "parquet", "xlsx", "ods")
_MB = b" " * 1_000_000

# A title, the words that the refusal must have, a file's name, and its content or its writer.
Case = tuple[str, str, str, bytes | str | Callable[[Path], object]]


def _houses(count: int, size_deg: float = 0.1) -> Callable[[Path], None]:
    """Footprints, in those formats that have them."""

    def write(path: Path) -> None:
        corners = np.array([18, -22]), np.array([18, -22]) + size_deg
        xy = np.random.default_rng(0).uniform(*corners, (count, 2)).round(7)
        if path.suffix in (".xlsx", ".ods", ".csv"):
            return _table(path, pd.DataFrame(xy, columns=["lon", "lat"]))
        squares = shapely.box(*xy.T, *(xy + 5e-5).round(7).T)
        if path.suffix in (".osm", ".pbf"):
            return _openstreetmap(path, squares)
        shapes = shapely.points(xy) if path.suffix == ".gpx" else squares
        rows = geopandas.GeoDataFrame({"name": range(count)}, geometry=shapes, crs=4326)
        if path.suffix == ".parquet":
            return rows.to_parquet(path)
        return rows.to_file(path, driver="KML" if path.suffix == ".kml" else None)

    return write


def _table(path: Path, rows: pd.DataFrame) -> None:
    if path.suffix == ".csv":
        rows.to_csv(path, index=False)
    else:
        import pyogrio  # far quicker at workbooks than pandas

        pyogrio.write_dataframe(rows, path)


def _openstreetmap(path: Path, squares: np.ndarray) -> None:
    corners = shapely.get_coordinates(squares).reshape(-1, 5, 2)[:, :4].reshape(-1, 2)
    with osmium.SimpleWriter(path) as writer:
        for n, corner in enumerate(corners.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=n, location=corner))
        for n in range(1, len(corners), 4):
            nodes = [*range(n, n + 4), n]
            writer.add_way(osmium.osm.mutable.Way(id=n, nodes=nodes, tags={"building": "yes"}))


def _sized(megabytes: int) -> Callable[[Path], None]:
    def write(path: Path) -> None:
        with path.open("wb") as file:
            file.truncate(megabytes * 1_000_000)

    return write


def _zipped(members: int, megabytes: int) -> Callable[[Path], None]:
    def write(path: Path) -> None:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for n in range(members):
                with archive.open(f"{n}.csv", "w", force_zip64=True) as member:
                    member.writelines([_MB] * megabytes)

    return write


def _repeating_parquet(path: Path) -> None:
    notes = pa.DictionaryArray.from_arrays([0] * 30_000, ["x" * 100_000])
    rows = pa.table({"geometry": [shapely.Point(18, -22).wkb] * 30_000, "note": notes})
    pq.write_table(rows, path, store_schema=False)


def _deep_parquet(path: Path) -> None:
    shape = b"\1\7\0\0\0\1\0\0\0" * 1_000_000 + shapely.Point(18, -22).wkb
    pq.write_table(pa.table({"geometry": [shape]}), path)


def _stray_cell(path: Path) -> None:
    import openpyxl

    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "lat"
    book.save(path)


def _villages() -> Iterator[Case]:
    yield "101 MB", "100 MB", "v.csv", _sized(101)
    yield "3 GB unpacked", "MB unpacked", "v.csv.gz", gzip.compress(_MB) * 3000
    yield "3 GB unpacked", "MB unpacked", "v.zip", _zipped(1, 3000)
    yield "3 GB unpacked", "MB unpacked", "v.parquet", _repeating_parquet
    yield "100,000 members", "files in it", "v.zip", _zipped(100_000, 0)
    yield "A million levels", "levels deep", "v.geojson", "[" * 1_000_000
    yield "A million levels", "levels deep", "v.kml", "<kml>" * 1_000_000 + "</kml>" * 1_000_000
    yield "A million levels", "levels deep", "v.csv", "wkt\n" + "GEOMETRYCOLLECTION(" * 1_000_000
    yield "A million levels", "levels deep", "v.parquet", _deep_parquet
    yield "30 million values", "values", "v.geojson", "[" + "[]," * 30_000_000
    yield "20 million tags", "tags", "v.kml", "<kml>" + "<a/>" * 20_000_000
    yield "90 million cells", "cells", "v.csv", "lat,lon\n" + ("," * 9000 + "\n") * 10_000
    yield "A cell at XFD1048576", "stray cells", "v.xlsx", _stray_cell
    entities = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    laughs = f'<!DOCTYPE kml [<!ENTITY e0 "ha">{entities}]><kml>&e9;</kml>'
    yield "Entities, 2 GB expanded", "entities", "v.kml", laughs
    yield "10 million rows", "60,000 rows", "v.csv", "lat,lon\n" + "-22,18\n" * 10_000_000
    for suffix in ("csv", "kml", "osm"):
        yield "50,000 buildings over 100 km", "25 km", f"v.{suffix}", _houses(50_000, 1)
    yield "50,001 buildings", "50,000 buildings", "v.csv", _houses(50_001)
    # Just under the limit on rows is the slowest refusal: the whole file is read first.
    for count in (59_990, 60_001):
        for suffix in _FORMATS:
            yield f"{count:,} buildings", "portfolio", f"v.{suffix}", _houses(count)


def _cases() -> Iterator[tuple[Case, str, str]]:
    """Each with the arguments and the settings that lead to its file, which `{}` stands for."""
    for case in _villages():
        yield case, "{}", ""
    filtered, rows = "input.exclude = ['building=ruins']", "lat,lon\n" + "-22,18\n" * 2_000_001
    yield ("Filtered, 601 MB", "600 MB", "v.csv", _sized(601)), "{}", filtered
    yield ("Filtered, 3 GB unpacked", "600 MB", "v.gz", gzip.compress(_MB) * 3000), "{}", filtered
    yield ("Filtered, 2,000,001 rows", "2,000,000 rows", "v.csv", rows), "{}", filtered
    yield ("Filtered, 500,000 left", "portfolio", "v.csv", _houses(500_000)), "{}", filtered
    yield ("Roads, 601 MB", "600 MB", "r.gpkg", _sized(601)), "omitara --roads {}", ""
    yield ("Zones, 2,000,001 rows", "2,000,000 rows", "z.csv", rows), "omitara --avoid {}", ""
    yield ("Weather, 101 MB", "100 MB", "w.csv", _sized(101)), "omitara --weather {}", ""
    load, cables = "load_kw\n" + "1\n" * 1_100_001, "id,use\n" + "a,line\n" * 10_001
    yield ("Load, 1,100,001 rows", "rows", "l.csv", load), "omitara", "demand.load_file = '{}'"
    yield ("Catalog, 10,001 rows", "rows", "c.csv", cables), "omitara", "catalog.cables = '{}'"
    yield ("Settings, 2 MB", "1 MB", "s.toml", _MB * 2), "omitara", ""
    yield ("Settings, 400,000 levels", "levels", "s.toml", "a." * 400_000 + "a = 1"), "omitara", ""


def _attempt(arguments: list[str], folder: Path) -> tuple[int, str, float, float, float]:
    """Exit status, standard error, seconds by the clock and on a core, and peak megabytes."""
    command = [sys.executable, "-c", _CAPPED, "design", *arguments, "--settings", "s.toml"]
    start, peak, cpu_s = time.perf_counter(), 0, 0.0
    with (folder / "errors").open("w+") as errors:
        process = psutil.Popen(command, cwd=folder, stdout=subprocess.DEVNULL, stderr=errors)
        while process.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak, cpu_s = max(peak, process.memory_info().rss), sum(process.cpu_times()[:2])
                if peak > CAP_BYTES or time.perf_counter() - start > _GIVE_UP_S:
                    process.kill()
            time.sleep(0.02)
        errors.seek(0)
        return process.returncode, errors.read(), time.perf_counter() - start, cpu_s, peak / 1e6


def run(bench: Bench) -> None:
    header("Input", "File", "Seconds", "CPU seconds", "Peak MB", f"Refused within {TARGET_S} s")
    for number, ((title, words, name, content), arguments, settings) in enumerate(_cases()):
        (folder := bench.folder / f"limit-{number}").mkdir()
        (folder / "s.toml").write_text(settings.format(name))
        if callable(content):
            content(folder / name)
        else:
            (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        status, error, seconds, cpu_s, peak_mb = _attempt(arguments.format(name).split(), folder)
        verdict = "yes" if seconds <= TARGET_S else "NO: too slow"
        if status != 2 or words not in error or "Traceback" in error:
            verdict = f"NO: exit {status}, {error.strip()[-100:]!r}"
        row(title, Path(name).suffix, f"{seconds:.1f}", f"{cpu_s:.1f}", f"{peak_mb:.0f}", verdict)
        for path in folder.iterdir():
            path.unlink()
