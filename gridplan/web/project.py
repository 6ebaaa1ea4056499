"""A project: a plain folder of village, settings and results."""

import hashlib
import json
import os
import re
import shutil
import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, ValidationError

from gridplan.errors import InputError
from gridplan.inputs.settings.base import GivenSettings, Section
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.read import load_settings
from gridplan.inputs.settings.template import settings_text
from gridplan.inputs.tables.trees import Json
from gridplan.io.files import json_bytes
from gridplan.model.summary import FORMAT_VERSION

_RESERVED = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.I)  # by Windows
_NOTE = "# Written by `gridplan serve`.\n"


class Run(BaseModel):
    """What the page asks to be designed or compared."""

    command: Literal["design", "compare"] = "design"
    tier: Annotated[int, Field(ge=1, le=5)] = 2
    config: Literal["bipolar-dc", "ac-230", "split-phase-120"] | None = None
    tiers: Annotated[list[Literal[1, 2, 3, 4, 5]], Field(min_length=1)] = [2, 3]
    stand_alone: bool = False

    @property
    def options(self) -> dict[str, object]:
        """The keywords for the API's function of this command."""
        own = {"tier", "config"} if self.command == "design" else {"tiers"}
        return self.model_dump(include={*own, "stand_alone"})


class Record(BaseModel):
    """`project.json`."""

    format_version: Literal[1] = 1
    name: str = ""  # of the village
    warnings: list[str] = []  # about the file that it came from
    revision: int = 0
    run: Run = Run()


def file_name(name: str) -> str:
    """One that every system takes, and that stays in its folder."""
    safe = re.sub(r"[^\w\- ]+", "-", name).strip("- ")[:60].strip() or "village"
    return safe + "-village" * bool(_RESERVED.fullmatch(safe))


class Project:
    """The folder that `gridplan serve` works in. Opening it creates the files that it lacks."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self.results, self.work = self.inside("results"), self.inside(".work")
        path = self.inside("project.json")
        if not path.exists():
            taken = [name for name in ("village", "results", ".work") if (folder / name).exists()]
            if taken:
                raise InputError(f"{folder}: has a '{taken[0]}' of its own. Name another folder.")
            self.write("project.json", json_bytes(Record().model_dump()))
        try:
            self.record = Record.model_validate_json(path.read_bytes())
        except ValidationError:
            raise InputError(
                f"{path}: is damaged, or its format_version is above {FORMAT_VERSION}. Restore it, "
                "or upgrade gridplan."
            ) from None
        if not self.results.exists() and (self.work / "earlier").exists():  # killed in mid-swap
            (self.work / "earlier").rename(self.results)
        shutil.rmtree(self.work, ignore_errors=True)
        if not self.inside("settings.toml").exists():
            self.write("settings.toml", _NOTE.encode())

    def inside(self, name: str | Path) -> Path:
        """Links are followed first, so that none leads out."""
        path = (self.folder / name).resolve()
        if not path.is_relative_to(self.folder):
            raise InputError(
                f"{name}: is outside the project's folder. Copy it into {self.folder}."
            )
        return path

    def write(self, name: str | Path, content: bytes) -> None:
        """Whole or not at all, even if the power fails."""
        path = self.inside(name)
        aside = self.inside(path.with_name(f".{path.name}.new"))
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            with aside.open("wb") as file:
                file.write(content)
                file.flush()
                os.fsync(file.fileno())
            aside.replace(path)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written ({error.strerror}). Close it in other programs, or "
                "give `gridplan serve` another folder."
            ) from None

    def read_json(self, name: str | Path) -> Any:
        try:
            return json.loads(self.inside(name).read_bytes())
        except (OSError, ValueError) as error:
            raise InputError(f"{name}: cannot be read ({error}). Restore or remove it.") from None

    def note(self, **changes: Any) -> None:
        """Change these fields of `project.json`."""
        record = self.record.model_copy(update=changes)
        self.write("project.json", json_bytes(record.model_dump()))
        self.record = record

    @property
    def village_file(self) -> str:
        return f"village/{file_name(self.record.name)}.geojson"

    def features(self) -> list[Json]:
        there = self.inside(self.village_file).exists()
        return list(self.read_json(self.village_file)["features"]) if there else []

    def save_village(self, name: str, features: list[Json], warnings: list[str]) -> None:
        before, collection = self.inside(self.village_file), {"type": "FeatureCollection"}
        content = json_bytes(collection | {"features": features}, indent=None)
        self.write(f"village/{file_name(name)}.geojson", content)
        self.note(name=file_name(name), warnings=warnings, revision=self.record.revision + 1)
        if before.exists() and not before.samefile(self.inside(self.village_file)):
            before.unlink()

    def settings(self) -> Settings:
        """Checked. Those that name a file outside the folder are refused."""
        settings = load_settings(self.inside("settings.toml"))
        for _, section in settings:
            for _, value in section if isinstance(section, Section) else ():
                if isinstance(value, Path):
                    self.inside(value)
        return settings

    def given_settings(self) -> GivenSettings:
        """Only the keys that `settings.toml` sets."""
        self.settings()
        return tomllib.loads(self.inside("settings.toml").read_text("utf-8-sig", "replace"))

    def save_settings(self, given: GivenSettings) -> None:
        """A file that a person wrote may hold comments, so a copy of it is kept."""
        before = self.inside("settings.toml").read_bytes()
        if not before.startswith(_NOTE.strip().encode()):
            self.write("settings-by-hand.toml", before)
        self.write("settings.toml", (_NOTE + settings_text(given)).encode())

    def fingerprint(self) -> str:
        """Tells whether results still belong to the village and the settings."""
        paths = (self.inside(name) for name in (self.village_file, "settings.toml"))
        return hashlib.sha256(b"".join(p.read_bytes() for p in paths if p.exists())).hexdigest()

    def take_results(self, made: Path) -> None:
        """Put a finished run's folder in the place of the last one's."""
        earlier = self.work / "earlier"
        shutil.rmtree(earlier, ignore_errors=True)
        if self.results.exists():
            self.results.rename(earlier)
        made.rename(self.results)
        shutil.rmtree(earlier, ignore_errors=True)
