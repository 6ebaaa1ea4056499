"""The ranked table, from the settlements' figures."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

from gridplan.inputs.settings.model import Settings
from gridplan.inputs.village.frame import Frame
from gridplan.model.summary import rounded
from gridplan.studies.portfolio.grid import GridLines, extension_at
from gridplan.studies.portfolio.jobs import DESIGNED
from gridplan.studies.portfolio.names import SCATTERED
from gridplan.studies.portfolio.settlements import Settlement

Row = dict[str, Any]

MINI_GRID, EXTENSION, HOME_SYSTEMS = "mini-grid", "extension", "home-systems"
COLUMNS = (
    *("settlement", "consumers", "status", "configuration", "capital", "per_kwh", "net_present"),
    *("rank", "choice", "choice_capital", "choice_per_connection", "choice_net_present"),
    *("choice_per_kwh", "cumulative_consumers", "cumulative_capital", "cumulative_net_present"),
    *("home_systems_net_present", "extension_net_present", "grid_km", "break_even_km", "grid_line"),
    *("poles", "line_m", "pv_kwp", "battery_kwh", "stand_alone"),
    *("lat", "lon", "currency", "folder", "warnings", "reason"),
)
_COSTS = ("capital", "net_present", "per_kwh")


@dataclass(eq=False)
class Table:
    """Takes one settlement at a time, and keeps no more of it than its row."""

    settings: Settings
    grid: GridLines | None
    catalog_rows: set[str] = field(default_factory=set)
    shared_warnings: list[str] | None = None  # those of every design
    scattered_warnings: list[str] = field(default_factory=list)
    _rows: list[Row] = field(default_factory=list)

    def add(self, settlement: Settlement, figures: dict[str, Any]) -> None:
        row = self._row(settlement.name, len(settlement.rows), figures)
        row["folder"] = settlement.folder
        if len(settlement.rows):
            frame = Frame.around(settlement.lon_lat)
            row |= {"lat": frame.lat, "lon": frame.lon}
        if figures["status"] == DESIGNED:
            row |= {"configuration": figures["configuration"], "warnings": len(figures["warnings"])}
            row |= figures["mini_grid"] | figures["sizes"]
            self._choose(row, figures, needs_network=bool(settlement.forced_on))
            self.catalog_rows.update(figures["catalog_rows"])
            shared = figures["warnings"] if self.shared_warnings is None else self.shared_warnings
            self.shared_warnings = [text for text in shared if text in figures["warnings"]]
        self._rows.append(row)

    def add_scattered(self, consumers: int, cells: Sequence[dict[str, Any]]) -> None:
        failed = next((cell for cell in cells if cell["status"] != DESIGNED), None)
        row = self._row(SCATTERED, consumers, failed or {"status": DESIGNED})
        if not failed and cells[0]["home_systems"]:
            each = [cell["home_systems"] for cell in cells]
            costs = {key: sum(one[key] for one in each) for key in ("capital", "net_present")}
            kwh = sum(one["net_present"] / one["per_kwh"] for one in each if one["per_kwh"])
            costs = rounded(costs | {"per_kwh": costs["net_present"] / kwh if kwh else 0.0})
            row |= costs | _chosen(HOME_SYSTEMS, costs, consumers)
            row |= {"configuration": HOME_SYSTEMS, "stand_alone": consumers}
            row["home_systems_net_present"] = costs["net_present"]
            self.scattered_warnings = [text for cell in cells for text in cell["warnings"]]
        self._rows.append(row)

    def ranked(self) -> list[Row]:
        """The cheapest first, then the scattered rest, then those with no design."""
        key = f"choice_{self.settings.portfolio.rank_by}"

        def place(row: Row) -> tuple[Any, ...]:
            cost = row[key] or row["choice_per_connection"] or 0
            return row["status"] != DESIGNED, row["settlement"] == SCATTERED, cost

        rows = sorted(self._rows, key=lambda row: (*place(row), row["settlement"]))
        sums = {"consumers": 0, "capital": 0.0, "net_present": 0.0}
        for rank, row in enumerate((row for row in rows if row["choice"]), 1):
            row["rank"] = None if row["settlement"] == SCATTERED else rank
            for name in sums:
                if (value := row.get(f"choice_{name}", row[name])) is not None:
                    sums[name] += value
                    row[f"cumulative_{name}"] = round(sums[name], 2)
        return rows

    def _row(self, name: str, consumers: int, figures: dict[str, Any]) -> Row:
        homes = figures.get("home_systems")
        return dict.fromkeys(COLUMNS) | {
            "settlement": name,
            "consumers": consumers,
            "status": figures["status"],
            "home_systems_net_present": homes and homes["net_present"],
            "currency": self.settings.economics.currency,
            "reason": figures.get("reason"),
        }

    def _choose(self, row: Row, figures: dict[str, Any], needs_network: bool) -> None:
        """Without grid lines the design stands, as the cost of grid extension is then unknown."""
        plant, connections = figures["plant_lon_lat"], figures.get("grid")
        options = {MINI_GRID if plant else HOME_SYSTEMS: figures["mini_grid"]}
        if connections:
            row["break_even_km"] = connections["break_even_km"]
        if self.grid:
            straight_km = self.grid.distance_km(*plant or (row["lon"], row["lat"]))
            row["grid_km"] = km = round(straight_km * self.settings.portfolio.route_factor, 3)
            if not needs_network:
                options.setdefault(HOME_SYSTEMS, figures["home_systems"])
            if extension := connections and extension_at(connections, km):
                options[EXTENSION] = extension
                row |= {
                    "extension_net_present": extension["net_present"],
                    "grid_line": extension["line"],
                }
                self.catalog_rows.add(f"grid_lines.{extension['line']}")
                self.catalog_rows.update(
                    f"grid_transformers.{t}" for t in extension["transformers"]
                )
            elif plant:
                row["reason"] = "No line in the catalog carries its load as far as the grid."
            else:
                row["reason"] = "It has no network to join to the grid. Leave out --stand-alone."
        costs = {name: option["net_present"] or 0 for name, option in options.items()}
        if connections:  # with `extension.price_unmet`, outages count against the mini-grid
            costs[MINI_GRID] = connections["island_net_present"]
        choice = min(costs, key=costs.__getitem__)
        row |= _chosen(choice, options[choice], row["consumers"])


def _chosen(choice: str, costs: dict[str, Any], consumers: int) -> Row:
    figures = {f"choice_{key}": costs[key] for key in _COSTS}
    per_connection = round(costs["capital"] / consumers, 2)
    return figures | {"choice": choice, "choice_per_connection": per_connection}


def totals(rows: Iterable[Row]) -> dict[str, Any]:
    """Of the rows that have a choice. The scattered rest is no settlement."""
    own = [row for row in rows if row["choice"]]
    lifetime = [row["choice_net_present"] for row in own]
    return {
        "settlements": sum(row["settlement"] != SCATTERED for row in own),
        "consumers": sum(row["consumers"] for row in own),
        "capital": round(sum(row["choice_capital"] for row in own), 2),
        "net_present": None if None in lifetime else round(sum(lifetime), 2),
    }
