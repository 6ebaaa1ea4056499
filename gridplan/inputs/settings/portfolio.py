"""The settings of `gridplan portfolio`."""

from typing import Literal, Self

from pydantic import model_validator

from gridplan.inputs.settings.base import FilePath, Section, key


class PortfolioSettings(Section):
    link_m: float = key(
        200, "By density: buildings this near each other are neighbours (estimate).", ge=10, le=5000
    )
    min_neighbours: int = key(
        4, "By density: neighbours in a settlement's core (estimate).", ge=0, le=100
    )
    min_buildings: int = key(
        10, "By density: a smaller cluster counts as scattered (estimate).", ge=1, le=50_000
    )
    by: str | None = key(None, "The column that names each settlement, as `--by`.")
    boundaries: FilePath = key(None, "File with an area for each settlement, as `--boundaries`.")
    grid_lines: FilePath = key(None, "File of the existing grid's lines, as `--grid-lines`.")
    route_factor: float = key(
        1.3, "A new line's length against the straight distance (estimate).", ge=1, le=5
    )
    rank_by: Literal["per_kwh", "per_connection"] = key(
        "per_kwh", "Rank by cost per kWh, or by capital for each connection."
    )

    @model_validator(mode="after")
    def _column_is_named(self) -> Self:
        if self.by is not None and not self.by.strip():
            raise ValueError("by is empty. Name a column, or remove the key")
        return self
