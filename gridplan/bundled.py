"""Where the bundled catalogs, villages and cases are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout has them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

CATALOGS = _ROOT / "catalogs"
VILLAGES = _ROOT / "villages"
CASES = _ROOT / "cases"


def village_names() -> list[str]:
    return sorted(path.stem for path in VILLAGES.glob("*.geojson"))


def case_file(source: str | Path) -> Path | None:
    """A settings file given in a village's place, or the bundled case of that name."""
    if Path(source).suffix.lower() == ".toml":
        return Path(source)
    named = {path.stem: path for path in CASES.glob("*.toml")}
    return None if Path(source).is_file() else named.get(str(source).lower())
