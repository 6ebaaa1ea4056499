"""Folders that the first release wrote. `tests/released/v1/README.md` says what each holds."""

import io
import lzma
import tarfile
from functools import cache
from pathlib import Path

ARCHIVE = Path(__file__).parents[1] / "released" / "v1" / "folders.tar.xz"
DESIGNS = (
    *("bipolar-dc", "ac-230", "split-phase-120", "own-inputs"),
    *("closed-form", "network-only", "omitara"),
)
_ENDING = "--settings inputs/settings.toml --out"
_COMMANDS = {
    "bipolar-dc": "design inputs/village.csv --config bipolar-dc --tier 2",
    "ac-230": "design inputs/village.geojson --config ac-230 --tier 3 --gpx --dxf",
    "split-phase-120": "design inputs/village.csv --config split-phase-120 --tier 3",
    "own-inputs": "design inputs/village.csv --config ac-230 --tier 3 "
    "--roads inputs/roads.geojson --weather inputs/weather.csv",
    "closed-form": "design inputs/village.csv --config ac-230 --method closed-form",
    "network-only": "design inputs/village.csv --config ac-230 --tier 3 --network-only",
    "omitara": "design omitara",
    "compare": "compare inputs/village.csv --tiers 2",
    "extension": "extension inputs/village.csv --config ac-230 --grid-km 5",
    "grow": "grow inputs/village.csv --config ac-230 --stages 0:2,8:3",
    "portfolio": "portfolio inputs/region.csv --config ac-230 --by place "
    "--grid-lines inputs/grid.geojson --workers 1",
}
RESULTS = tuple(_COMMANDS)


def command_of(name, out):
    """What made this folder, to be run inside it."""
    return f"{_COMMANDS[name]} {_ENDING} {out}"


@cache
def _tar_bytes():
    return lzma.decompress(ARCHIVE.read_bytes())


def unpack(name, into):
    """A fresh copy of one folder, as `into / name`."""
    with tarfile.open(fileobj=io.BytesIO(_tar_bytes())) as archive:
        members = [one for one in archive if one.name.split("/")[0] == name]
        assert members, f"the release wrote no folder '{name}'"
        archive.extractall(into, members, filter="data")
    return Path(into, name)
