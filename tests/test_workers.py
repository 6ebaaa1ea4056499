import os
import subprocess
import sys
import time

import psutil
import pytest

from gridplan import workers
from gridplan.errors import InputError
from gridplan.workers import WorkerPool

SCRIPT = """
import sys, gridplan
gridplan.compare("omitara", tiers=[2, 3, 4], settings={"layout": {"effort": 0.1}}).save(sys.argv[1])
"""


def square_here_only(number, owner):
    if os.getpid() != owner:
        os._exit(1)
    time.sleep(0.1)
    return number**2


def refuse(number):
    raise InputError(f"not {number}")


def test_two_cores_write_the_same_files_as_one_from_a_plain_script(tmp_path):
    (tmp_path / "script.py").write_text(SCRIPT)
    for cores in "12":
        command = [sys.executable, tmp_path / "script.py", tmp_path / cores]
        subprocess.run(command, check=True, env=os.environ | {"GRIDPLAN_CORES": cores})
    names = [
        p.relative_to(tmp_path / "1") for p in (tmp_path / "1").rglob("*.*") if p.suffix != ".gpkg"
    ]
    assert len(names) > 90
    assert not [
        n for n in names if (tmp_path / "1" / n).read_bytes() != (tmp_path / "2" / n).read_bytes()
    ]


def test_the_job_of_a_worker_that_dies_is_done_all_the_same():
    assert WorkerPool(2).map(square_here_only, [(n, os.getpid()) for n in range(4)]) == [0, 1, 4, 9]


def test_a_death_is_seen_after_the_workers_have_left_for_lack_of_work(monkeypatch):
    monkeypatch.setattr(workers, "_IDLE_S", 0.2)
    pid = workers.process_pool(1).submit(os.getpid).result()
    while psutil.pid_exists(pid):
        time.sleep(0.05)
    assert WorkerPool(2).map(square_here_only, [(n, os.getpid()) for n in range(4)]) == [0, 1, 4, 9]


def test_an_error_reaches_the_caller():
    with pytest.raises(InputError, match="not"):
        WorkerPool(2).map(refuse, [(1,), (2,)])
