"""The electrical figures of each line: its own, or its cable's from the catalog."""

from gridplan.errors import choices
from gridplan.inputs.catalog.rows import COPPER_OHM_MM2_PER_KM, Cable
from gridplan.io.drawing.model import Drawing, Item
from gridplan.model.features import Properties

_NEEDED = ("section_mm2", "r_ohm_per_km", "ampacity_a")


def settle_cables(drawing: Drawing) -> None:
    """A line whose figures cannot be known is dropped."""
    cables = {cable.id.lower(): cable for cable in drawing.catalog.cables}
    for line in list(drawing.lines):
        runs, cable = line.setdefault("runs", 1), cables.get(line.get("cable", "").lower())
        renamed = drawing.changed(line, "cable")
        if cable and not renamed and drawing.changed(line, "section_mm2"):
            cable, renamed = _with_section(cable, line.get("section_mm2"), drawing), True
        if cable:
            listed = cable.figures(runs, drawing.settings.network.conductor_temperature_c)
            if renamed or drawing.changed(line, "runs"):
                line.update(listed)
                drawing.note(
                    line, "cable", f"takes the figures of {runs} x {cable.id} from the catalog."
                )
            else:
                _keep_the_weaker(drawing, line, listed)
            line["row"] = cable
        elif not all(key in line for key in _NEEDED) or (
            renamed and not drawing.changed(line, "r_ohm_per_km")
        ):
            offer = choices(line.get("cable", ""), cables)
            drawing.fault(
                line, "cable", f"its cable is not in the catalog. Give its figures. {offer}"
            )
            drawing.lines.remove(line)
            continue
        defaults = {"neutral_r_ohm_per_km": line["r_ohm_per_km"], "x_ohm_per_km": 0.1 / runs}
        line.update(defaults | {"cable": "unnamed", "buried": False} | line)
        if line["r_ohm_per_km"] * line["section_mm2"] * runs < COPPER_OHM_MM2_PER_KM:
            drawing.fault(line, "cable", "conducts better than copper. Correct r_ohm_per_km.")


def _with_section(like: Cable, section_mm2: float | None, drawing: Drawing) -> Cable | None:
    wanted = (like.use, like.material, like.cores, like.buried, section_mm2)
    rows = drawing.catalog.cables
    return next(
        (c for c in rows if (c.use, c.material, c.cores, c.buried, c.section_mm2) == wanted), None
    )


def _keep_the_weaker(drawing: Drawing, line: Item, listed: Properties) -> None:
    """A line's own figures count where they are worse than its cable's, never where better."""
    better = [
        key
        for key, sign in (("r_ohm_per_km", -1), ("neutral_r_ohm_per_km", -1), ("ampacity_a", 1))
        if sign * (line.get(key, listed[key]) / listed[key] - 1) > 1e-3
    ]
    if better:
        drawing.note(
            line, "cable", f"{', '.join(better)}: the figure of {listed['cable']} was used."
        )
    line.update(listed | line | {key: listed[key] for key in (*better, "section_mm2")})
    if line["buried"] and not listed["buried"]:
        drawing.fault(
            line, "cable", f"{listed['cable']} is not made to be buried. Choose one that is."
        )
