"""What all sections of the settings are made of."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

Share = Annotated[float, Field(ge=0, le=1)]
Trend = Annotated[float, Field(ge=-0.5, le=0.5)]
FilePath = Annotated[Path | None, Field(strict=False)]

GivenSettings = Mapping[str, Any]  # keys by section, as a TOML file has them: not yet checked


def key(default: Any, description: str, **rules: Any) -> Any:
    """Declare a setting. Its description and range feed `gridplan init` and the page's form."""
    return Field(default, description=description, **rules)


class Section(BaseModel):
    """A table of the settings file. Unknown keys and values of the wrong type are refused."""

    model_config = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)
