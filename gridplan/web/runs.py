"""Starts, follows and cancels the one run that a project may have at a time."""

import json
import os
import shutil
import subprocess
import sys
import threading
import uuid
from typing import Any

from gridplan.errors import InputError
from gridplan.io.command import quoted
from gridplan.io.files import json_bytes
from gridplan.web.project import Project, Run

_CRASHED = "The run stopped unexpectedly. The window in which `gridplan serve` runs may say why."


class Runner:
    def __init__(self, project: Project, lock: threading.RLock) -> None:
        self.project, self._lock = project, lock
        self.status: dict[str, Any] = {"state": "idle"}
        self._process: subprocess.Popen[str] | None = None

    def start(self, run: Run) -> None:
        project = self.project
        if self.status["state"] == "running":
            raise InputError("A run is under way. Wait for it, or cancel it.")
        if not project.features():
            raise InputError("There is no village yet. Open a file, or pick an example.")
        project.settings()  # refuses files outside the project
        project.note(run=run)
        told = {"id": uuid.uuid4().hex, "fingerprint": project.fingerprint()}
        order = {
            "owner_pid": os.getpid(),
            "command": run.command,
            "village": project.village_file,
            "out": str(project.work / told["id"]),
            "options": run.options | {"settings": "settings.toml"},
        }
        project.work.mkdir(exist_ok=True)
        # -P keeps the project's folder off Python's path.
        command = [sys.executable, "-P", "-m", "gridplan.web.job", json.dumps(order)]
        scratch = dict.fromkeys(("TMPDIR", "TEMP", "TMP"), str(project.work))
        self._process = subprocess.Popen(
            command,
            cwd=project.folder,
            env=os.environ | scratch,
            stdout=subprocess.PIPE,
            text=True,
            start_new_session=True,  # Ctrl-C is for the server; the run ends with it
        )
        self.status = {"state": "running", "task": "Reading", "share": 0}
        told["command"] = _command_line(run, project.village_file)
        threading.Thread(target=self._follow, args=(self._process, told), daemon=True).start()

    def cancel(self) -> None:
        if self._process and self.status["state"] == "running":
            self._process.kill()
            self._process, self.status = None, {"state": "cancelled"}

    def _follow(self, process: subprocess.Popen[str], told: dict[str, Any]) -> None:
        made, news = self.project.work / told["id"], dict[str, Any]()
        with process:
            for line in process.stdout or ():
                if line.startswith("{") and line.endswith("}\n"):
                    news |= json.loads(line)
                if "done" in news or "error" in news:
                    break
                with self._lock:
                    if process is self._process:
                        self.status = {"state": "running", "task": "Reading", "share": 0} | news
            with self._lock:
                if process is self._process:
                    self.status = self._finish(told, news)
        shutil.rmtree(made, ignore_errors=True)

    def _finish(self, told: dict[str, Any], news: dict[str, Any]) -> dict[str, Any]:
        if "done" not in news:
            return {"state": "failed", "error": news.get("error", _CRASHED)}
        made = self.project.work / told["id"]
        try:
            (made / "run.json").write_bytes(json_bytes(told | news["done"]))
            self.project.take_results(made)
        except OSError as error:
            words = f"The results cannot be replaced ({error.strerror}). Close their files."
            return {"state": "failed", "error": words}
        return {"state": "done"}


def _command_line(run: Run, village: str) -> str:
    words = ["gridplan", run.command, village, "--settings", "settings.toml"]
    if run.command == "compare":
        words += ["--tiers", ",".join(map(str, run.tiers))]
    else:
        words += ["--tier", str(run.tier), *(["--config", run.config] if run.config else [])]
    return " ".join(map(quoted, words + ["--stand-alone"] * run.stand_alone))
