"""What `design` and `compare` return."""

from collections.abc import Sequence
from operator import call
from pathlib import Path
from typing import Any

from gridplan.contest import crew_for
from gridplan.export.comparison import Contest
from gridplan.export.dossier import Dossier
from gridplan.export.files import write_files
from gridplan.export.folder import (
    COMPARISON_FILES,
    DESIGN_FILES,
    comparison_files,
    design_files,
    requested,
    within,
)
from gridplan.export.report.pages import contest_report
from gridplan.features import LINE_KINDS, Feature


class Design:
    """A network that meets the rules, with its supply and costs."""

    def __init__(self, dossier: Dossier, command: str, contest: Contest | None = None) -> None:
        self._dossier, self._command, self._features = dossier, command, dossier.features
        self._contest = contest or Contest.of_one(dossier)
        self.summary: dict[str, Any] = dossier.summary  # the content of `summary.json`

    def __repr__(self) -> str:
        return f"<Design: {self.summary['configuration']}, tier {self.summary['tier']}>"

    def points(self) -> Any:
        """A GeoDataFrame of the plant, poles, stations, consumers and protection, by id."""
        return _frame([f for f in self._features if f.kind not in LINE_KINDS])

    def lines(self) -> Any:
        """A GeoDataFrame of the feeders, branches and services, by id."""
        return _frame([f for f in self._features if f.kind in LINE_KINDS])

    def graph(self) -> Any:
        """A networkx MultiDiGraph that leads from the plant to each consumer on the grid.

        Lines are edges, keyed by id. An edge of the kind `mount` leads from a pole to its station.
        """
        import networkx

        graph = networkx.MultiDiGraph(crs="EPSG:4326")
        for feature in self._features:
            values, (lon, lat) = feature.properties, feature.points[0]
            if feature.kind in LINE_KINDS:
                graph.add_edge(values["from"], values["to"], feature.id, **values)
            elif feature.kind not in ("protection", "earth"):
                graph.add_node(feature.id, **values, x=lon, y=lat)
            if feature.kind == "station":
                graph.add_edge(values["at"], feature.id, feature.id, kind="mount", length_m=0.0)
        return graph

    def save(self, folder: str | Path, *, gpx: bool = False, dxf: bool = False) -> None:
        """Write the files of `gridplan design`."""
        files = design_files(self._dossier, requested(gpx=gpx, dxf=dxf))
        files |= contest_report(self._contest, [self._dossier], self._command)
        write_files(Path(folder), files, DESIGN_FILES)


class Comparison:
    """Every configuration at each tier."""

    def __init__(self, contest: Contest, command: str) -> None:
        self._contest, self._command = contest, command
        self.designs: dict[tuple[str, int], Design] = {
            (entry.configuration, entry.tier): Design(entry.dossier, command)
            for entry in contest.entries
            if entry.dossier
        }
        self.rows: list[dict[str, Any]] = contest.rows  # of `comparison.csv`
        self.sensitivity: list[dict[str, Any]] = contest.sensitivity  # of `sensitivity.csv`
        self.verdicts: dict[int, str] = contest.verdicts  # by tier: the cheapest, and by how much
        self.doubts: dict[int, list[str]] = contest.doubts  # by tier: how sure that is

    def save(self, folder: str | Path, *, gpx: bool = False, dxf: bool = False) -> None:
        """Write the files of `gridplan compare`."""
        contest, extras = self._contest, requested(gpx=gpx, dxf=dxf)
        dossiers = contest.dossiers
        jobs = [(comparison_files, contest), (contest_report, contest, dossiers, self._command)]
        crew = crew_for(sum(len(d.village.buildings) for d in dossiers[:1]), len(dossiers))
        made = crew.map(call, [*jobs, *((_own_folder, one, extras) for one in dossiers)])
        stale = [
            f"{entry.configuration}-tier-{entry.tier}/{name}"
            for entry in contest.entries
            for name in DESIGN_FILES
        ]
        files = {name: content for some in made for name, content in some.items()}
        write_files(Path(folder), files, [*COMPARISON_FILES, *stale])


def _own_folder(dossier: Dossier, extras: Sequence[str]) -> dict[str, bytes]:
    return within(dossier.name, design_files(dossier, extras))


def _frame(features: Sequence[Feature]) -> Any:
    import geopandas
    import shapely.geometry

    return geopandas.GeoDataFrame(
        [feature.properties for feature in features],
        index=[feature.id for feature in features],
        geometry=[shapely.geometry.shape(feature.geometry) for feature in features],
        crs="EPSG:4326",
    )
