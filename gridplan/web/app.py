"""The routes behind the page. They are internal: only the page may rely on them."""

import os
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Literal

from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import BaseModel

from gridplan import bundled
from gridplan.errors import GridplanError, InputError
from gridplan.inputs.catalog.read import load_catalog
from gridplan.inputs.tables.trees import Json
from gridplan.io.report.page import STATIC
from gridplan.io.words import CONFIGURATIONS
from gridplan.web import form
from gridplan.web.editing import Edits
from gridplan.web.guard import MOST_UPLOAD_MB, guard, refusal
from gridplan.web.importing import imported, reading_rules
from gridplan.web.project import Project, Run, file_name
from gridplan.web.results import Overview, SavedDesign, overview
from gridplan.web.runs import Runner, Status


class VillageChange(BaseModel):
    """The village as the page sends it, and the revision from which it was edited."""

    revision: int
    name: str
    features: list[Json]
    warnings: list[str]


class Page:
    """One method for each route. All that touch the project take turns."""

    def __init__(self, project: Project) -> None:
        self.project, self.lock = project, threading.RLock()
        self.runner = Runner(project, self.lock)

    def opening(self) -> Response:
        """All that the page needs when it loads."""
        with self.lock:
            project, catalog = self.project, load_catalog(self.project.settings())
            return JSONResponse(
                project.record.model_dump()
                | {
                    "folder": str(project.folder),
                    "features": project.features(),
                    "examples": bundled.village_names(),
                    "configurations": CONFIGURATIONS,
                    "classes": [row.id for row in catalog.classes],
                    "tiers": [row.model_dump() for row in catalog.tiers],
                    "fields": list(form.fields().values()),
                    "values": form.values(project.given_settings()),
                    "prices": form.catalog_prices(project.settings()),
                    "most_upload_mb": MOST_UPLOAD_MB,
                }
            )

    def example(self, name: str) -> Response:
        if name not in bundled.village_names():
            raise InputError(f"There is no example '{name}'.")
        return JSONResponse(imported(name, "village", self.project.settings()))

    async def upload(
        self,
        request: Request,
        name: str,
        role: Literal["village", "road", "avoid"] = "village",
        crs: str = "",
        layers: str = "",
        more: str = "",
    ) -> Response:
        """Reads a file for the page. Nothing is saved until the page sends the village back."""
        stem, _, suffixes = name.partition(".")
        rules = reading_rules(crs, layers, more)
        settings = self.project.settings().model_copy(update={"input": rules})
        with self._scratch() as folder:
            path = folder / ".".join(map(file_name, [stem, *suffixes.split(".")[-2:]]))
            path.write_bytes(await request.body())
            return JSONResponse(await run_in_threadpool(imported, path, role, settings))

    @contextmanager
    def _scratch(self) -> Iterator[Path]:
        self.project.work.mkdir(exist_ok=True)
        with tempfile.TemporaryDirectory(dir=self.project.work) as folder:
            try:
                yield Path(folder)
            except InputError as error:
                raise InputError(str(error).replace(folder + os.sep, "")) from None

    def save_village(self, change: VillageChange) -> dict[str, int]:
        with self.lock:
            if change.revision != self.project.record.revision:
                raise InputError("The village was changed in another window. Reload the page.")
            self.project.save_village(change.name, change.features, change.warnings)
            return {"revision": self.project.record.revision}

    def save_settings(self, texts: dict[str, str]) -> dict[str, dict[str, str]]:
        """Saves the fields that are valid, and returns the errors of the others."""
        with self.lock:
            given, errors = form.fill_in(self.project.given_settings(), texts)
            self.project.save_settings(given)
            prices = form.catalog_prices(self.project.settings())
            return {"values": form.values(given), "prices": prices, "errors": errors}

    def start(self, run: Run) -> Status:
        with self.lock:
            self.runner.start(run)
            return self.runner.status

    def cancel(self) -> Status:
        with self.lock:
            self.runner.cancel()
            return self.runner.status

    def status(self) -> Status:
        return self.runner.status

    def results(self) -> Overview | None:
        with self.lock:
            return overview(self.project)

    def design(self, key: str) -> Response:
        with self.lock:
            return JSONResponse(SavedDesign(self.project, key).view())

    def edit(self, key: str, run: str, edits: Edits) -> Response:
        """`run` is the id of the run whose design the page shows."""
        with self.lock:
            last = self.results()
            if not last or run != last["id"]:
                raise InputError("A later run has replaced this design. Reload the page.")
            SavedDesign(self.project, key).edit(edits)
            return self.design(key)

    def download(self, key: str, name: str) -> Response:
        with self.lock:
            content = SavedDesign(self.project, key).file(name)
        headers = {"Content-Disposition": "attachment"}
        return Response(content, headers=headers, media_type="application/octet-stream")


def create_app(project: Project) -> FastAPI:
    """The page's files, and its routes under `/api`."""
    app, page = FastAPI(openapi_url=None), Page(project)
    app.middleware("http")(guard)
    app.add_exception_handler(GridplanError, lambda _, error: refusal(400, str(error)))
    app.add_exception_handler(RequestValidationError, _not_understood)
    routes: dict[str, Callable[..., object]] = {
        "GET /project": page.opening,
        "GET /examples/{name}": page.example,
        "POST /upload": page.upload,
        "PUT /village": page.save_village,
        "PUT /settings": page.save_settings,
        "POST /run": page.start,
        "DELETE /run": page.cancel,
        "GET /run": page.status,
        "GET /results": page.results,
        "GET /designs/{key}": page.design,
        "PUT /designs/{key}": page.edit,
        "GET /designs/{key}/{name}": page.download,
    }
    for route, endpoint in routes.items():
        method, path = route.split()
        app.add_api_route(f"/api{path}", endpoint, methods=[method], response_model=None)
    app.mount("/shared", StaticFiles(directory=STATIC))
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def _not_understood(_: Request, error: Any) -> Response:
    first = error.errors()[0]
    return refusal(400, f"{'.'.join(map(str, first['loc'][1:]))}: {first['msg']}.")
