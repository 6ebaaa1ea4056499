"""Progress, and plain lines of text, in the terminal."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from gridplan.errors import how_many, printable

if TYPE_CHECKING:
    from gridplan.model.extension import ExtensionSummary
    from gridplan.model.growth import GrowthSummary
    from gridplan.model.summary import Summary

_COMPILING = "Compiling the solver. This takes about half a minute, on the first run only."


def console(stderr: bool = False) -> Console:
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False)


def say(text: str, style: str = "") -> None:
    console().print(printable(text), style=style, soft_wrap=True)


@contextmanager
def progress_bar() -> Iterator[Callable[[str, float], None]]:
    """Yields a function of a task's description and the share of the work that is done."""
    from gridplan.jit import on_first_compile

    stderr = console(stderr=True)
    columns = (
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}"),
    )
    bar = Progress(*columns, console=stderr, transient=True, disable=not stderr.is_terminal)
    with bar, on_first_compile(lambda: stderr.print(_COMPILING, soft_wrap=True)):
        task = bar.add_task("Reading", total=1)
        yield lambda text, share: bar.update(task, description=text, completed=share)


def heading(summary: "Summary | ExtensionSummary | GrowthSummary") -> str:
    """The village's name, position and consumers, in one line."""
    site, consumers = summary["site"], how_many(summary["consumers"]["total"], "consumer")
    return f"{summary['village']} (lat {site['lat']}, lon {site['lon']}): {consumers}"


def rows(texts: dict[str, str]) -> None:
    """Texts after their labels. Empty ones are left out."""
    for label, text in texts.items():
        if text:
            say(f"  {label:<11}{text}")


def warnings(texts: Iterable[str]) -> None:
    for warning in texts:
        say(f"Warning: {warning}", "yellow")
