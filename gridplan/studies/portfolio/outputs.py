"""A portfolio's GeoPackage and report."""

from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

import numpy as np
import shapely

from gridplan.arrays import Floats
from gridplan.io import styles
from gridplan.io.geopackage import MapLayer, geopackage_bytes
from gridplan.io.report.assumptions import DESIGN_SECTIONS, Assumptions
from gridplan.io.report.page import Context, render
from gridplan.io.styles import Style
from gridplan.model.portfolio import PortfolioRow, PortfolioSummary
from gridplan.studies.portfolio.grid import GridLines
from gridplan.studies.portfolio.names import SCATTERED
from gridplan.studies.portfolio.settlements import Survey
from gridplan.studies.portfolio.table import EXTENSION, HOME_SYSTEMS, MINI_GRID, Table

_KINDS = {
    MINI_GRID: {"words": "Mini-grid", "colour": styles.BLUE, "shape": "circle"},
    EXTENSION: {"words": "Grid extension", "colour": styles.VERMILION, "shape": "square"},
    HOME_SYSTEMS: {"words": "Home systems", "colour": styles.GREEN, "shape": "diamond"},
    SCATTERED: {"words": "Scattered, with home systems", "colour": styles.GREY, "shape": "circle"},
    "none": {"words": "No design", "colour": styles.BLACK, "shape": "triangle"},
}
_MARGIN_DEG = 0.0002  # about 20 m around the outermost buildings
_MOST_DOTS = 20_000  # of the scattered buildings, in the report


def _outlines(survey: Survey) -> dict[str, shapely.Polygon]:
    found = {}
    for settlement in (one for one in survey.settlements if len(one.rows)):
        lon_lat = settlement.lon_lat
        lon_lat[:, 0] = np.unwrap(lon_lat[:, 0], period=360)
        hull = shapely.convex_hull(shapely.multipoints(lon_lat))
        found[settlement.name] = shapely.buffer(hull, _MARGIN_DEG, quad_segs=2)
    return found


def _scattered(survey: Survey) -> Floats:
    return np.concatenate([np.empty((0, 2)), *(cell.lon_lat for cell in survey.cells)])


def layers_bytes(survey: Survey, rows: Sequence[PortfolioRow], grid: GridLines | None) -> bytes:
    """`portfolio.gpkg`: settlements, their outlines, scattered buildings and the grid."""
    placed, outlines = [row for row in rows if row["lat"] is not None], _outlines(survey)
    points = [shapely.Point(row["lon"], row["lat"]) for row in placed]
    areas = [outlines[row["settlement"]] for row in placed]
    rest = [{"name": c.region.buildings[r].name} for c in survey.cells for r in c.rows.tolist()]
    dots = list(np.atleast_1d(shapely.points(_scattered(survey))))
    lines = list(grid.lines) if grid else []
    numbers = [{"line": number + 1} for number in range(len(lines))]
    layers = [
        MapLayer(Style("settlements", styles.BLUE, "circle", 3), points, placed, "settlement"),
        MapLayer(Style(SCATTERED, styles.GREY, "circle", 1), dots, rest),
        MapLayer(Style("grid_lines", styles.VERMILION, "line", 0.6), lines, numbers),
        MapLayer(Style("outlines", styles.SKY, "area", 0), areas, placed),
    ]
    return geopackage_bytes([layer for layer in layers if layer.rows])


def report(
    survey: Survey,
    rows: Sequence[PortfolioRow],
    summary: PortfolioSummary,
    table: Table,
    assumptions: Assumptions,
) -> dict[str, bytes]:
    shown = [{**row, "link": _link(row), "kind": _kind(row)} for row in rows]
    catalog, used, grid = assumptions.catalog, set(table.catalog_rows), table.grid
    used |= {f"home_systems.{row.id}" for row in catalog.home_systems}
    used |= {f"tiers.{summary['tier']}"}
    used |= {f"prices.{row.id}" for row in catalog.prices if grid and row.id.startswith("grid_")}
    sections = (*DESIGN_SECTIONS, "portfolio", *["extension"] * bool(grid))
    return render(
        "portfolio.html",
        plan=summary,
        rows=shown,
        kinds=_KINDS,
        has_grid=bool(grid),
        years=assumptions.settings.economics.years,
        by_kwh=assumptions.settings.portfolio.rank_by == "per_kwh",
        page={"rows": shown, "kinds": _KINDS, "currency": summary["currency"]}
        | {"years": assumptions.settings.economics.years}
        | _ground(survey, grid),
        assumed=assumptions,
        keys=assumptions.keys(sections),
        excerpts=assumptions.excerpts(used),
    )


def _link(row: PortfolioRow) -> str | None:
    return f"{quote(row['folder'])}/report.html" if row["rank"] and row["folder"] else None


def _kind(row: PortfolioRow) -> str:
    return SCATTERED if row["choice"] and not row["rank"] else row["choice"] or "none"


def _ground(survey: Survey, grid: GridLines | None) -> Context:
    def listed(shape: Any) -> Any:
        return shapely.get_coordinates(shape).round(5).tolist()

    dots = _scattered(survey)
    regions = (one.region for one in (*survey.settlements, *survey.cells))
    return {
        "outlines": [listed(outline) for outline in _outlines(survey).values()],
        "scattered": dots[:: len(dots) // _MOST_DOTS + 1].round(5).tolist(),
        "lines": list(map(listed, shapely.simplify(grid.lines, _MARGIN_DEG))) if grid else [],
        "substations": listed(grid.points) if grid else [],
        "credit": next((region.credit for region in regions if region.credit), ""),
    }
