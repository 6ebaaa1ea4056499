"""What `design` and `compare` return."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from gridplan.economics.sensitivity import Race
from gridplan.export.comparison import comparison_rows, rate_doubts, verdict
from gridplan.export.features import design_features
from gridplan.export.files import write_files
from gridplan.export.folder import COMPARISON_FILES, DESIGN_FILES, comparison_files, design_files
from gridplan.export.sensitivity import doubts, sensitivity_rows
from gridplan.export.summary import summarise
from gridplan.features import LINE_KINDS, Feature
from gridplan.settings.model import CONFIGURATIONS
from gridplan.studies.outcome import Outcome
from gridplan.studies.study import Case


class Design:
    """A network that meets the rules, with its supply and costs."""

    def __init__(
        self, outcome: Outcome, rivals: Sequence[Case] = (), race: Race | None = None
    ) -> None:
        self._outcome, self._rivals, self._race = outcome, rivals, race

    def __repr__(self) -> str:
        outcome = self._outcome
        return f"<Design: {outcome.configuration}, tier {outcome.tier}>"

    @cached_property
    def _features(self) -> list[Feature]:
        return design_features(self._outcome)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """The content of `summary.json`."""
        chosen: dict[str, Any] = {}
        if len(self._rivals) > 1:
            chosen["choice"] = verdict(self._rivals)
        if self._race:
            chosen["doubts"] = doubts(self._race) + rate_doubts(self._rivals)
        return summarise(self._outcome, self._features) | chosen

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

    def save(self, folder: str | Path) -> None:
        """Write the files of `gridplan design`."""
        write_files(Path(folder), self._files(), DESIGN_FILES)

    def _files(self) -> dict[str, bytes]:
        return design_files(self._outcome, self._features, self.summary)


class Comparison:
    """Every configuration at each tier."""

    def __init__(self, cases: Sequence[Case], races: Mapping[int, Race]) -> None:
        self._cases, self._races = cases, races
        self.designs: dict[tuple[str, int], Design] = {
            (case.configuration, case.tier): Design(case.outcome) for case in cases if case.outcome
        }

    @cached_property
    def rows(self) -> list[dict[str, Any]]:
        """The rows of `comparison.csv`."""
        found = (self.designs.get((case.configuration, case.tier)) for case in self._cases)
        return comparison_rows(
            self._cases, [design.summary if design else None for design in found]
        )

    @cached_property
    def verdicts(self) -> dict[int, str]:
        """For each tier, a sentence that says which is cheapest and by how much."""
        tiers = sorted({case.tier for case in self._cases})
        return {tier: verdict([c for c in self._cases if c.tier == tier]) for tier in tiers}

    @cached_property
    def doubts(self) -> dict[int, list[str]]:
        """For each tier with two designs or more, sentences on how sure the winner is."""
        return {
            tier: doubts(race) + rate_doubts([case for case in self._cases if case.tier == tier])
            for tier, race in self._races.items()
        }

    @cached_property
    def sensitivity(self) -> list[dict[str, Any]]:
        """The rows of `sensitivity.csv`."""
        factors = next(
            (d._outcome.inputs.settings.prices.factors for d in self.designs.values()), {}
        )
        return [row for one in self._races.items() for row in sensitivity_rows(*one, factors)]

    def save(self, folder: str | Path) -> None:
        """Write the files of `gridplan compare`."""
        summary = next((design.summary for design in self.designs.values()), {})
        files = comparison_files(self.rows, self.sensitivity, summary)
        for (configuration, tier), design in self.designs.items():
            files |= {f"{configuration}-tier-{tier}/{k}": v for k, v in design._files().items()}
        stale = [
            f"{configuration}-tier-{tier}/{name}"
            for configuration in CONFIGURATIONS
            for tier in self.verdicts
            for name in DESIGN_FILES
        ]
        write_files(Path(folder), files, [*COMPARISON_FILES, *stale])


def _frame(features: Sequence[Feature]) -> Any:
    import geopandas
    import shapely.geometry

    return geopandas.GeoDataFrame(
        [feature.properties for feature in features],
        index=[feature.id for feature in features],
        geometry=[shapely.geometry.shape(feature.geometry) for feature in features],
        crs="EPSG:4326",
    )
