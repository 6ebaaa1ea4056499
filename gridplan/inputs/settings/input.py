"""The settings that say how a village's file is read, and which of its buildings are served."""

import re
from typing import Literal, Self, get_args

from pydantic import field_validator, model_validator

from gridplan.inputs.settings.base import FilePath, Section, key

Role = Literal["building", "obstacle", "plant", "pole", "road", "avoid", "ignore"]
ROLES: tuple[str, ...] = get_args(Role)


class InputSettings(Section):
    crs: str | None = key(
        None, "Coordinate system of files that name none, such as `EPSG:32734` or `UTM 34S`."
    )
    encoding: str | None = key(
        None, "Code page of villages and catalogs that are not Unicode, such as `cp1251`."
    )
    layers: dict[str, Role] = key(
        {}, 'The role of a layer, folder or sheet, such as `{ Trees = "ignore" }`.'
    )
    latitude_column: str | None = key(None, "Header of the latitudes or northings.")
    longitude_column: str | None = key(None, "Header of the longitudes or eastings.")
    axes: Literal["auto", "as-given", "swapped"] = key(
        "auto", "Whether the village's file has latitude and longitude in each other's place."
    )
    min_area_m2: float | None = key(None, "Smaller buildings are not served.", ge=0, le=1e6)
    max_area_m2: float | None = key(None, "Larger buildings are not served.", gt=0, le=1e6)
    min_confidence: float | None = key(
        None, "Buildings with a lower `confidence` are not served.", ge=0, le=1
    )
    include: list[str] = key([], 'Serve only buildings with one of these tags: `["roof=metal"]`.')
    exclude: list[str] = key([], 'Serve no building with one of these tags: `["building=ruins"]`.')
    boundary: FilePath = key(None, "File of areas: only the buildings in them are served.")
    merge_within_m: float = key(
        0, "Houses that are all this near to each other share one connection.", ge=0, le=100
    )
    keep_remote: bool = key(False, "Serve lone buildings far from all the rest as well.")

    @property
    def selects(self) -> bool:
        """Whether a file may hold far more than one design."""
        numbers = (self.min_area_m2, self.max_area_m2, self.min_confidence, self.merge_within_m)
        return any((*numbers, self.include, self.exclude, self.boundary))

    @field_validator("crs", mode="before")
    @classmethod
    def _known_crs(cls, given: object) -> str | None:
        return None if given is None else crs_name(str(given))

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, given: str | None) -> str | None:
        try:
            b"text".decode(given or "utf-8", "ignore")
        except (LookupError, ValueError):
            raise ValueError(f"'{given}' is not known. Name a code page, such as cp1251") from None
        return given

    @model_validator(mode="after")
    def _agree(self) -> Self:
        if (self.latitude_column is None) != (self.longitude_column is None):
            raise ValueError("give both latitude_column and longitude_column, or neither")
        if self.max_area_m2 and (self.min_area_m2 or 0) > self.max_area_m2:
            raise ValueError("min_area_m2 must not exceed max_area_m2")
        return self


def crs_name(text: str) -> str:
    """As PROJ knows it. The ValueError's message says what to change."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    name = text.strip()
    utm = re.fullmatch(r"(?:utm)?[ _]?(?:zone)? ?(\d\d?) ?(n|s)(?:orth|outh)?", name.lower())
    if utm and 1 <= int(utm[1]) <= 60:
        name = f"EPSG:{(32600 if utm[2] == 'n' else 32700) + int(utm[1])}"
    name = f"EPSG:{name}" if name.isdecimal() else name
    try:
        # PROJ would take any other word for the nearest name in its database.
        crs = CRS(name) if re.search(r"[:=\[]|^WGS ?84$", name, re.I) else None
    except (CRSError, ValueError):
        crs = None
    if crs is None or not (crs.is_geographic or crs.is_projected):
        raise ValueError(
            f"'{text[:60]}' is not a known coordinate system. Write it as EPSG:32734 or UTM 34S"
        )
    return name
