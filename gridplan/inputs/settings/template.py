"""Settings as the text of a TOML file."""

import json
import textwrap
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel

from gridplan.inputs.settings.base import GivenSettings, Section
from gridplan.inputs.settings.model import Settings
from gridplan.inputs.settings.ranges import valid_values

_INTRODUCTION = """\
## Settings for gridplan: gridplan design VILLAGE --settings settings.toml
## Every key is optional and is shown with its default. To change one, take away its "# ".
## Paths are relative to this file.
"""


def commented_settings(chosen: GivenSettings) -> str:
    """Every key with its meaning and range. Only those in `chosen` are in force."""
    lines = [_INTRODUCTION.rstrip()]
    for name, section in Settings():
        if isinstance(section, Section):
            lines += ["", f"[{name}]"]
            for key, field in type(section).model_fields.items():
                valid = valid_values(Settings, (name, key))
                about = f"{field.description}{f' Give {valid}.' * bool(valid)}"
                lines += ["", *(f"## {line}" for line in textwrap.wrap(about, 96))]
                if key in chosen.get(name, {}):
                    lines.append(f"{key} = {as_toml(chosen[name][key])}")
                else:
                    default = "" if field.default is None else f" {as_toml(field.default)}"
                    lines.append(f"# {key} ={default}")
    return "\n".join(lines) + "\n"


def settings_text(given: GivenSettings) -> str:
    """Only these keys, by section."""
    sections = {name: keys for name, keys in given.items() if keys and isinstance(keys, Mapping)}
    return "\n".join(
        f"[{name}]\n" + "".join(f"{key} = {as_toml(value)}\n" for key, value in keys.items())
        for name, keys in sections.items()
    )


def as_toml(value: Any) -> str:
    """On one line."""
    if isinstance(value, BaseModel | dict):
        pairs = [
            f"{name if name.isidentifier() else as_toml(name)} = {as_toml(item)}"
            for name, item in dict(value).items()
            if item is not None
        ]
        return "{ " + ", ".join(pairs) + " }" if pairs else "{}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(as_toml, value)) + "]"
    plain = value.as_posix() if isinstance(value, PurePath) else value
    return json.dumps(plain, ensure_ascii=False).replace("\x7f", "\\u007f")
