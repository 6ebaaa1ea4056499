"""What a key or a column may hold, in words."""

from collections.abc import Sequence
from functools import cache

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from gridplan.inputs.tables.trees import Json

_BOUNDS = {
    "minimum": "at least",
    "exclusiveMinimum": "above",
    "maximum": "at most",
    "exclusiveMaximum": "below",
}
_KINDS = {"number": "a number", "integer": "a whole number", "boolean": "true or false"}


@cache
def _schema(model: type[BaseModel]) -> Json:
    return model.model_json_schema()


def valid_values(model: type[BaseModel], keys: Sequence[str | int]) -> str:
    """Such as `a number from 5 to 500`; empty where there is no short answer."""
    root = node = _schema(model)
    for key in keys:
        inner = node.get("properties", {}).get(key) or node.get("additionalProperties")
        node = node.get("propertyNames" if key == "[key]" else "items") or inner or {}
        node = node.get("anyOf", [node])[0] if isinstance(node, dict) else {}
        node = root["$defs"][node["$ref"].rpartition("/")[2]] if "$ref" in node else node
    if "enum" in node:
        return "one of " + ", ".join(map(repr, node["enum"]))
    bounds = {word: f"{node[name]:.10g}" for name, word in _BOUNDS.items() if name in node}
    span = " and ".join(f"{word} {bound}" for word, bound in bounds.items())
    if bounds.keys() == {"at least", "at most"}:
        span = f"from {bounds['at least']} to {bounds['at most']}"
    return f"{_KINDS.get(node.get('type', ''), '')} {span}".replace("r at ", "r of at ").strip()


def requirement(model: type[BaseModel], problem: ErrorDetails) -> str:
    """The whole valid range, where pydantic names only the bound that was crossed."""
    if problem["type"] == "value_error":
        return problem["msg"].removeprefix("Value error, ")
    valid = "" if "[key]" in problem["loc"] else valid_values(model, problem["loc"])
    return f"it should be {valid}" if valid else problem["msg"].replace("Input", "it")
