"""The manual's commands run as typed, on the files that it shows."""

import re
from pathlib import Path

import pytest
import shapely

from tests.support.regions import write_region
from tests.test_docs import PAGES, blocks


def commands(page):
    return re.findall(r"^gridplan ([^#\n]+)", "".join(blocks("sh", [page])), re.M)


@pytest.mark.parametrize("page", list(filter(commands, PAGES)), ids=lambda page: page.name)
def test_example_commands_run(page, gridplan_command):
    (village,) = blocks("csv")
    Path("village.csv").write_text(village)
    write_region(Path("region.csv"), {"Invented": (12, (0, 0), 100)})
    Path("grid.geojson").write_text(
        shapely.to_geojson(shapely.LineString([(17, -20.1), (18, -20)]))
    )
    for line in commands(page):
        for name in re.findall(r"--settings (\S+)", line):
            Path(name).write_text(blocks("toml", [page])[0])
        status, _, errors = gridplan_command(line)
        assert status == 0, errors
        for folder in re.findall(r"--out (\S+)", line):
            assert Path(folder, "report.html").stat().st_size
