"""The two ways in which a run can fail, and helpers for wording them."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches


class GridplanError(Exception):
    """A failure whose message is written for the user."""


class InputError(GridplanError):
    """A file, setting or argument cannot be used."""


class InfeasibleError(GridplanError):
    """No design meets the rules."""


class FilesKeptWarning(UserWarning):
    """Files whose names were needed have been moved aside."""


def how_many(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def some(names: Sequence[str], most: int = 5) -> str:
    """The first few names, and a count of the rest."""
    rest = len(names) - most
    return ", ".join(names[:most]) + (f" and {rest} more" if rest > 0 else "")


def choices(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or else all of them."""
    words = list(valid)
    near = get_close_matches(wrong.lower(), words, n=1)
    return f"Did you mean '{near[0]}'?" if near else f"Use one of: {', '.join(words)}."


def refuse_all(place: object, problems: Sequence[str], most: int = 12) -> None:
    """Raise one error that lists every problem found in a file, if there is any."""
    if len(problems) == 1:
        raise InputError(f"{place}: {problems[0]}")
    if problems:
        lines = [*problems[:most], *[f"and {len(problems) - most} more"] * (len(problems) > most)]
        raise InputError(f"{place}:\n" + "\n".join(f"  - {line}" for line in lines))


def printable(text: str) -> str:
    """Without the control codes that a file's text could send to a terminal."""
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]", "?", text)
