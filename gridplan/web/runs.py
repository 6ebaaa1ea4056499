"""Starts, follows and cancels the one run that a project may have at a time."""

import json
import os
import shutil
import subprocess
import sys
import threading
import uuid
from typing import Literal, TypedDict

from gridplan.errors import InputError
from gridplan.io.command import quoted
from gridplan.io.files import json_bytes
from gridplan.web.job import Message, RunResult
from gridplan.web.project import Project, Run

_CRASHED = "The run stopped unexpectedly. The window in which `gridplan serve` runs may say why."


class Status(Message):
    """What the page shows of the current run, or of how the last one ended."""

    state: Literal["idle", "running", "cancelled", "failed", "done"]


class RunLabel(TypedDict):
    id: str
    fingerprint: str  # of the village and settings with which it started
    command: str  # that gives the same results


class RunRecord(RunLabel, RunResult):
    """`results/run.json`."""


class Runner:
    """Runs `gridplan.web.job` as a process, and keeps `status` up to date from its messages."""

    def __init__(self, project: Project, lock: threading.RLock) -> None:
        self.project, self._lock = project, lock
        self.status: Status = {"state": "idle"}
        self._process: subprocess.Popen[str] | None = None

    def start(self, run: Run) -> None:
        project = self.project
        if self.status["state"] == "running":
            raise InputError("A run is under way. Wait for it, or cancel it.")
        if not project.features():
            raise InputError("There is no village yet. Open a file, or pick an example.")
        project.settings()  # refuses files outside the project
        project.note(run=run)
        command_line = _command_line(run, project.village_file)
        label = RunLabel(
            id=uuid.uuid4().hex, fingerprint=project.fingerprint(), command=command_line
        )
        order = {
            "owner_pid": os.getpid(),
            "command": run.command,
            "village": project.village_file,
            "out": str(project.work / label["id"]),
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
        threading.Thread(target=self._follow, args=(self._process, label), daemon=True).start()

    def cancel(self) -> None:
        if self._process and self.status["state"] == "running":
            self._process.kill()
            self._process, self.status = None, {"state": "cancelled"}

    def _follow(self, process: subprocess.Popen[str], label: RunLabel) -> None:
        made, latest = self.project.work / label["id"], Message()
        with process:
            for line in process.stdout or ():
                if line.startswith("{") and line.endswith("}\n"):
                    latest |= json.loads(line)
                if "done" in latest or "error" in latest:
                    break
                with self._lock:
                    if process is self._process:
                        self.status = {"state": "running", "task": "Reading", "share": 0, **latest}
            with self._lock:
                if process is self._process:
                    self.status = self._finish(label, latest)
        shutil.rmtree(made, ignore_errors=True)

    def _finish(self, label: RunLabel, latest: Message) -> Status:
        if "done" not in latest:
            return {"state": "failed", "error": latest.get("error", _CRASHED)}
        made = self.project.work / label["id"]
        record: RunRecord = {**label, **latest["done"]}
        try:
            (made / "run.json").write_bytes(json_bytes(record))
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
