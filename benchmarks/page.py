"""The report and `gridplan serve` in headless Chromium: panning, and a moved pole's figures."""

import statistics
import time
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

from benchmarks.common import Bench, header, row, run_command
from tests.support.programs import on_screen, open_page, program
from tests.support.server import serving

_MOVES, _LONG_MS = 5, 600_000
# Each step pans and draws every mark again, as the end of a drag does, and waits for the screen.
_PAN = """async () => {
    const view = VIEW, times = [];
    for (let n = 0; n < 20; n++) {
        const start = performance.now();
        view.map.panBy([n % 2 ? 40 : -40, 0], { animate: false });
        await new Promise((shown) => requestAnimationFrame(() => setTimeout(shown)));
        times.push(performance.now() - start);
    }
    return times;
}"""


def _redraw_ms(page: Page, view: str) -> str:
    page.locator(".map-frame").scroll_into_view_if_needed()
    return f"{statistics.median(page.evaluate(_PAN.replace('VIEW', view))):.0f}"


def _move_s(page: Page, number: int) -> float:
    """From letting go of a pole until the page shows the edited design."""
    poles = "results.network.features.filter((f) => f.own.kind === 'pole')"
    x, y = on_screen(page, "page.view", page.evaluate(f"{poles}[{2 * number}].points[0]"))
    page.evaluate("document.querySelector('#faults')?.remove()")
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 8, y + 6, steps=3)
    start = time.perf_counter()
    page.mouse.up()
    page.wait_for_function("() => document.querySelector('#faults')")
    return time.perf_counter() - start


def _served(browser: Browser, village: str, project: Path) -> list[str]:
    with (
        serving(project) as client,
        open_page(browser, client.address, allowed=client.address) as page,
    ):
        page.set_default_timeout(_LONG_MS)
        if Path(village).is_file():
            page.set_input_files("#file", village)
        else:
            page.get_by_role("button", name=village).click()
        page.click("#design")
        page.wait_for_selector("#figures")
        seconds = [_move_s(page, number) for number in range(_MOVES)]
        times = (f"{pick(seconds):.2f}" for pick in (statistics.median, max))
        return [_redraw_ms(page, "page.view"), *times]


def run(bench: Bench) -> None:
    header(
        *("Village", "Report of 15 designs, MB", "Its redraw, ms"),
        *("The page's redraw, ms", "Moved pole, median s", "slowest"),
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program("chromium", "google-chrome"))
        for village in bench.villages:
            name = Path(village).stem
            report = bench.folder / f"page-{name}" / "report.html"
            run_command("compare", village, "--out", report.parent)
            with open_page(browser, report.as_uri()) as page:
                shown = f"{report.stat().st_size / 1e6:.1f}", _redraw_ms(page, "report.view")
            row(name, *shown, *_served(browser, village, bench.folder / f"project-{name}"))
