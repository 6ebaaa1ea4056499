"""One run, in a process of its own. It tells its progress in lines of JSON."""

import json
import sys
from pathlib import Path
from typing import Any

from gridplan.errors import GridplanError, InfeasibleError
from gridplan.workers import end_with


def _tell(**news: Any) -> None:
    sys.stdout.write(json.dumps(news) + "\n")
    sys.stdout.flush()


def _run(command: str, village: str, out: Path, options: dict[str, Any]) -> dict[str, Any]:
    from gridplan import api
    from gridplan.jit import on_first_compile

    def progress(task: str, share: float) -> None:
        _tell(task=task, share=share)

    with on_first_compile(lambda: _tell(compiling=True)):
        result = getattr(api, command)(village, progress=progress, **options)
    ranking = result._provenance.ranking
    names = [f"{name}-tier-{one['tier']}" for one in ranking["tiers"] for name in one["order"]]
    if not names:
        raise InfeasibleError(f"no design meets the rules: {ranking['rows'][0]['reason']}")
    progress("Writing the report and the exports", 1)
    result.save(out if command == "compare" else out / names[0])
    return {
        "designs": names if command == "compare" else names[:1],
        "rows": ranking["rows"],
        "verdicts": {one["tier"]: one["verdict"] for one in ranking["tiers"]},
        "doubts": {one["tier"]: one["doubts"] for one in ranking["tiers"]},
    }


if __name__ == "__main__":
    order = json.loads(sys.argv[1])
    end_with(order["owner_pid"])
    try:
        _tell(done=_run(order["command"], order["village"], Path(order["out"]), order["options"]))
    except GridplanError as error:
        _tell(error=str(error))
