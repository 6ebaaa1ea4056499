"""JSON and XML documents, within limits."""

import io
import json
import re
from typing import Any
from xml.etree import ElementTree

from gridplan.errors import InputError
from gridplan.inputs.tables.files import MOST_DEPTH, File

_BETWEEN_DOCUMENTS = re.compile(r"[\s\x1e]*")

Json = dict[str, Any]  # an object as a file has it, whose content is not yet checked


def too_deep(file: File) -> InputError:
    return InputError(f"{file}: is nested more than {MOST_DEPTH} levels deep. Export it again.")


def json_documents(file: File) -> list[Any]:
    """One, or a sequence of them as in GeoJSONL."""
    text, decoder, documents, at = file.text, json.JSONDecoder(strict=False), [], 0
    file.limits.check(file, sum(map(text.count, "[{,")), file.limits.most_values, "values")
    try:
        while (gap := _BETWEEN_DOCUMENTS.match(text, at)) and gap.end() < len(text):
            document, at = decoder.raw_decode(text, gap.end())
            documents.append(document)
            file.limits.check_rows(file, len(documents))
    except RecursionError:
        raise too_deep(file) from None
    except ValueError as error:
        raise InputError(
            f"{file}: not valid JSON ({str(error)[:100]}). Save it again, or restore it."
        ) from None
    return documents


def json_object(file: File) -> Json:
    """The content of a file that must hold exactly one object."""
    documents = json_documents(file)
    if len(documents) != 1 or not isinstance(documents[0], dict):
        raise InputError(f"{file}: is not one JSON object. Save it again, or restore it.")
    return documents[0]


def xml_root(file: File) -> ElementTree.Element:
    """With the namespaces taken off the tags."""
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import iterparse

    text = file.text.lstrip()
    file.limits.check(file, text.count("<"), file.limits.most_values // 2, "tags")
    try:
        # Entities are declared before the first element. Past it, the fast parser is safe.
        next(iterparse(io.StringIO(text[:1_000_000]), ("start",)))
        root = ElementTree.fromstring(text)
    except DefusedXmlException:
        raise InputError(
            f"{file}: declares XML entities, which are not followed. Export it again."
        ) from None
    except (ElementTree.ParseError, ValueError) as error:
        raise InputError(f"{file}: not valid XML ({error}). Export it again.") from None
    level = [root]
    for _ in range(MOST_DEPTH):
        for element in level:
            if "}" in element.tag:
                element.tag = element.tag.rpartition("}")[2]
        if not (level := [child for element in level for child in element]):
            return root
    raise too_deep(file)
