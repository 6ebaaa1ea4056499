"""GeoPackage and Shapefile through GDAL, and GeoParquet through Arrow."""

import json
import re
import tempfile
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import shapely

from gridplan.errors import InputError
from gridplan.tables.files import File, assumed_code_page
from gridplan.village.formats import wkb
from gridplan.village.layer import Layer, as_cells, numbered

GEOPACKAGE, SHAPEFILE, PARQUET = b"SQLite format 3\0", b"\0\0\x27\x0a", b"PAR1"
SIDECARS = {GEOPACKAGE: (".gpkg-wal",), SHAPEFILE: (".shx", ".dbf", ".prj", ".cpg")}
UNSTATED = "unstated"  # the system of a file that ought to name one


def read_gdal(file: File, sidecars: Mapping[str, bytes]) -> list[Layer]:
    """GDAL sees only a copy under a name of ours, whose first bytes are those of these formats."""
    from pyogrio.errors import DataLayerError, DataSourceError

    is_shapefile = file.data.startswith(SHAPEFILE)
    suffix = ".shp" if is_shapefile else ".gpkg"
    if is_shapefile and ".shx" not in sidecars:
        raise InputError(f"{file}: its .shx is missing. Keep the .shx, .dbf and .prj beside it.")
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # GDAL's remarks on field types and winding order
        for ending, data in {suffix: file.data, **sidecars}.items():
            Path(folder, f"layer{ending}").write_bytes(data)
        path = Path(folder, f"layer{suffix}")
        try:
            return [_shapefile(file, path, sidecars)] if is_shapefile else _geopackage(file, path)
        except (DataSourceError, DataLayerError, ValueError, LookupError, RuntimeError) as error:
            cause = re.split(r"[;\n]", str(error).replace(str(path), file.name))[0][:200]
            raise InputError(f"{file}: cannot be read ({cause}). Export it again.") from None


def _geopackage(file: File, path: Path) -> list[Layer]:
    import pyogrio

    names = [name for name, shape in pyogrio.list_layers(path) if shape]
    infos = [pyogrio.read_info(path, layer=name, force_feature_count=True) for name in names]
    file.limits.check_rows(file, sum(info["features"] for info in infos))
    return [
        _gdal_layer(file, path, name, info["fid_column"], layer=name)
        for name, info in zip(names, infos, strict=True)
    ]


def _shapefile(file: File, path: Path, sidecars: Mapping[str, bytes]) -> Layer:
    file.limits.check_rows(file, (len(sidecars[".shx"]) - 100) // 8)
    notes = [f"{file.name} has no .dbf beside it, so no names or types."] * (".dbf" not in sidecars)
    table = sidecars.get(".dbf", b"")
    encoding = None
    # Without a .cpg or a code page in the table's own header, GDAL would take it for Latin-1.
    if ".cpg" not in sidecars and table[29:30] in (b"\0", b"\x57"):
        try:
            table[int.from_bytes(table[8:10], "little") :].decode()
            encoding = "utf-8"
        except UnicodeDecodeError:
            encoding = file.encoding or "cp1252"
            notes += [assumed_code_page(file.name)] * (file.encoding is None)
    layer = _gdal_layer(file, path, file.stem, "", encoding=encoding)
    if len(file.data) < _stated_bytes(file.data):
        raise InputError(f"{file}: is cut short. Copy it again.")
    return layer.warned(*notes)


def _stated_bytes(shapefile: bytes) -> int:
    return 2 * int.from_bytes(shapefile[24:28], "big")


def _gdal_layer(file: File, path: Path, name: str, fid_column: str, **options: Any) -> Layer:
    from pyogrio.raw import read

    meta, fids, blobs, fields = read(
        path, force_2d=True, return_fids=True, datetime_as_string=True, **options
    )
    columns = dict(zip(meta["fields"], (field.tolist() for field in fields), strict=True))
    if fid_column not in ("", "fid"):  # the user's own ids, made the table's key
        columns[fid_column] = fids.tolist()
    return _layer(name, wkb.shapes(blobs), columns, meta["crs"] or UNSTATED, (name,))


def _layer(
    name: str, shapes: Any, columns: Mapping[str, Iterable[Any]], crs: str | None, labels: Any = ()
) -> Layer:
    rows = zip(*columns.values(), strict=True) if columns else [()] * len(shapes)
    attributes = [as_cells(zip(columns, row, strict=True)) for row in rows]
    places = numbered("feature", len(shapes))
    return Layer(name, shapely.force_2d(shapes), attributes, places, labels=labels, crs=crs)


def read_parquet(file: File) -> Layer:
    import pyarrow as pa
    import pyarrow.parquet as pq

    try:
        source = pq.ParquetFile(pa.BufferReader(file.data))
        about = source.metadata
        file.limits.check_rows(file, about.num_rows)
        unpacked = sum(about.row_group(n).total_byte_size for n in range(about.num_row_groups))
        file.limits.check_bytes(file, unpacked, "MB unpacked")
        geo = json.loads((about.metadata or {}).get(b"geo", "{}"))
        name = geo.get("primary_column", "geometry")
        column = geo.get("columns", {}).get(name, {})
        if name not in source.schema_arrow.names or column.get("encoding", "WKB") != "WKB":
            raise InputError(f"{file}: has no geometry as WKB. Export it again as GeoParquet.")
        columns = source.read(use_threads=False).flatten().to_pydict()
        shapes = wkb.shapes(columns.pop(name))
        columns["name"] = columns.get("name") or columns.get("names.primary") or [""] * len(shapes)
        crs = column.get("crs", "OGC:CRS84") or UNSTATED
    except (
        pa.ArrowException,
        OSError,
        ValueError,
        TypeError,
        AttributeError,
        RuntimeError,
    ) as error:
        raise InputError(f"{file}: cannot be read ({str(error)[:200]}). Export it again.") from None
    return _layer(file.stem, shapes, columns, crs if isinstance(crs, str) else json.dumps(crs))
