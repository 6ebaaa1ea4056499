"""Other people's programs that judge our files. A test is skipped without one, except in CI."""

import os
import shutil
from contextlib import contextmanager

import pytest


def program(*names):
    found = next(filter(None, map(shutil.which, names)), None)
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{names[0]} is not installed")
    return found


@contextmanager
def open_page(browser, address, allowed="file:", width=1280):
    """Every request that does not start with `allowed` is blocked, and noted in `page.blocked`."""
    context = browser.new_context(
        viewport={"width": width, "height": 850}, offline=allowed == "file:"
    )
    page = context.new_page()
    page.errors, page.blocked = [], []

    def block(route):
        page.blocked.append(route.request.url)
        route.abort()

    context.route(lambda url: not url.startswith((allowed, "blob:", "data:")), block)
    page.on("console", lambda told: told.type == "error" and page.errors.append(told.text))
    page.on("pageerror", lambda error: page.errors.append(str(error)))
    page.on("dialog", lambda dialog: (page.errors.append(dialog.message), dialog.dismiss()))
    page.goto(address)
    page.wait_for_selector("body[data-ready]")
    yield page
    context.close()


def on_screen(page, view, lon_lat):
    """Where a position is in the window, on the map that the script `view` names."""
    page.locator(".map-frame").scroll_into_view_if_needed()
    return page.evaluate(
        f"""([lon, lat]) => {{
            const at = {view}.map.latLngToContainerPoint([lat, lon]);
            const box = {view}.frame.getBoundingClientRect();
            return [box.x + 1 + at.x, box.y + 1 + at.y];
        }}""",
        list(lon_lat),
    )
