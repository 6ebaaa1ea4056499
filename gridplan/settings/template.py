"""Settings as the text of a TOML file."""

import json
from pathlib import PurePath
from typing import Any

from pydantic import BaseModel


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
