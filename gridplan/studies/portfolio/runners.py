"""Jobs on this machine's cores or on a cluster, a few at a time, outliving workers that die."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from typing import Any, Protocol, TypeVar

from gridplan.studies.portfolio import work
from gridplan.studies.portfolio.jobs import FAILED, Job, Result
from gridplan.workers import kill, process_pool, submit

Tag = TypeVar("Tag")

_LOOK_UP_S = 1  # Windows hears Ctrl-C only between waits
DIED = Result.without_design(
    FAILED, "Its worker died each time that it was tried, perhaps for lack of memory."
)


class Runner(Protocol):
    """Where jobs are done: this machine's `Cores`, or a Dask `Cluster`."""

    def room(self) -> int:
        """How many jobs to have under way."""

    def submit(self, job: Job) -> Future[Any]: ...

    def result(self, future: Future[Any]) -> Result | None:
        """None if a worker's death took the job, and it should be tried again."""

    def close(self) -> None:
        """Give up what is under way."""


class Cores:
    """Even a single worker is a process of its own, so that its death is not the run's."""

    def __init__(self, size: int) -> None:
        self._size, self._under_way = size, 0
        self._pool: Executor | None = None

    def room(self) -> int:
        return self._size

    def submit(self, job: Job) -> Future[Any]:
        self._pool = process_pool(self._size)  # a new one, if the last has broken
        self._under_way += 1
        try:
            return submit(self._pool, work.do, job)
        except BrokenExecutor as error:
            lost = Future[Any]()
            lost.set_exception(error)
            return lost

    def result(self, future: Future[Any]) -> Result | None:
        self._under_way -= 1
        try:
            result: Result = future.result()
        except BrokenExecutor:
            return None
        return result

    def close(self) -> None:
        if self._pool and self._under_way:
            kill(self._pool)


def run_jobs(
    runner: Runner, jobs: Iterable[tuple[Tag, Job]], done: Callable[[Tag, Result], None]
) -> None:
    """Jobs are drawn only as there is room, and no result is kept.

    One death takes all that a pool has under way. Each of those is then tried alone, and is
    given up only if it dies alone twice.
    """
    fresh, suspects = iter(jobs), deque[tuple[Tag, Job, int]]()
    running: dict[Future[Any], tuple[Tag, Job, int]] = {}

    def fill() -> None:
        if suspects and not running:
            suspect = suspects.popleft()
            running[runner.submit(suspect[1])] = suspect
        is_trial = suspects or any(deaths for _, _, deaths in running.values())
        room = runner.room()
        while not is_trial and len(running) < room and (entry := next(fresh, None)):
            running[runner.submit(entry[1])] = (*entry, 0)

    fill()
    while running:
        for future in wait(running, _LOOK_UP_S, FIRST_COMPLETED).done:
            tag, job, deaths = running.pop(future)
            if result := runner.result(future):
                done(tag, result)
            elif deaths < 2:
                suspects.append((tag, job, deaths + 1))
            else:
                done(tag, DIED)
        fill()
