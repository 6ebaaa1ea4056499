"""Other ids for the same features change nothing else."""

import json
import shutil

import pytest
import shapely
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import gridplan
from tests.support import released
from tests.support.editing import Editor
from tests.support.package import broken, told
from tests.support.villages import QUICK

REFERENCES = ("from", "to", "at", "circuit", "protects")


def rename(editor, names, with_references=False):
    for own in editor.all():
        keys = ("id", *REFERENCES) if with_references else ("id",)
        own.update({key: names[own[key]] for key in keys if own.get(key) in names})
    editor.save()


def wiring(design, names):
    """Every reference of every feature, in the ids that `names` gives."""
    tables = design.points(), design.lines()
    return {
        (names.get(name, name), key, names.get(value, value))
        for table in tables
        for key in table.columns.intersection([*REFERENCES, "legs"])
        for name, value in table[key].dropna().items()
    }


@settings(max_examples=12, suppress_health_check=list(HealthCheck), deadline=None, derandomize=True)
@given(st.randoms(use_true_random=False), st.booleans(), st.sampled_from([0, 0.3, 1]))
def test_any_renumbering_leaves_the_design(
    whole_designs, tmp_path_factory, random, consistent, moved_share
):
    _, folder = whole_designs("bipolar-dc")
    editor = Editor(shutil.copytree(folder, tmp_path_factory.mktemp("renumbered") / "design"))
    drag_lines = random.random() < 0.5
    for own in editor.all(kind="pole") + editor.all(kind="consumer"):
        if random.random() < moved_share:  # as after the survey
            editor.move(own["id"], editor.at(own["id"], random.uniform(0.3, 2)), drag_lines)
    editor.save()
    before = gridplan.load(editor.folder)
    kinds, names = sorted({own["kind"] for own in editor.all()}), {}
    for kind in random.sample(kinds, random.randint(1, 3)):
        ids = [own["id"] for own in editor.all(kind=kind)]
        names |= dict(zip(ids, random.sample([*ids, f"our-{kind}"], len(ids)), strict=True))
    rename(editor, names, consistent)
    after = gridplan.load(editor.folder)
    assert wiring(after, {}) == wiring(before, names)
    assert broken(after) == {(names.get(name, name), rule) for name, rule in broken(before)}
    assert after.summary["costs"] == before.summary["costs"]


@pytest.mark.parametrize("kind", ["station", "pole", "plant", "consumer"])
def test_a_feature_may_be_moved_and_renamed_at_once(kind, editable):
    before, folder = editable("bipolar-dc")
    editor = Editor(folder)
    name = editor.first(kind="station")["at"] if kind == "pole" else editor.first(kind=kind)["id"]
    editor.move(name, editor.at(name, 0.5), drag_lines=False)
    rename(editor, {name: "ours"})
    after = gridplan.load(folder)
    assert wiring(after, {}) == wiring(before, {name: "ours"}) and told(after, f"{name} as ours")


def test_closing_the_gap_of_a_deleted_house_equals_deleting_it(editable):
    editor = Editor(editable("bipolar-dc")[1])
    editor.delete("C1")
    editor.save()
    deleted = gridplan.load(editor.folder)
    names = {own["id"]: f"C{n}" for n, own in enumerate(editor.all(kind="consumer"), 1)}
    rename(editor, names)
    after = gridplan.load(editor.folder)
    assert wiring(after, {}) == wiring(deleted, names)
    assert after.summary["costs"] == deleted.summary["costs"]


def test_a_pole_in_the_place_of_one_that_has_moved_on_is_not_renamed(editable):
    before, folder = editable()
    editor = Editor(folder)
    place = editor.geometry("P2")["coordinates"]
    editor.move("P2", editor.at("P2", 15), drag_lines=False)
    editor.move("P1", place, drag_lines=False)
    editor.save()
    after = gridplan.load(folder)
    assert not told(after, "renamed") and set(after.points().index) >= {"P1", "P2"}
    assert len(after.points().query("kind == 'pole'")) == before.summary["network"]["poles"]


def test_a_renamed_fuse_does_not_hide_a_deleted_one_on_its_pole(editable):
    editor = Editor(editable()[1])
    first, second, *_ = editor.all(kind="protection", at="plant")
    editor.delete(first["id"])
    rename(editor, {second["id"]: "ours"})
    assert {feature for feature, _ in broken(gridplan.load(editor.folder))} == {first["protects"]}


def test_renamed_houses_keep_their_roofs(tmp_path):
    before = gridplan.design("omitara", config="ac-230", tier=2, settings=QUICK, network_only=True)
    before.save(tmp_path)
    editor = Editor(tmp_path)
    rename(editor, {own["id"]: f"H{own['id']}" for own in editor.all(kind="consumer")})
    gridplan.load(tmp_path).save(tmp_path / "after")
    record = json.loads((tmp_path / "after" / "inputs.json").read_text())
    assert shapely.area(shapely.from_wkt(record["buildings"])).all() and not record["obstacles"]


def test_a_renamed_line_keeps_its_fuse_with_no_record_of_places(tmp_path):
    editor = Editor(released.unpack("network-only", tmp_path))
    fuse = editor.first(kind="protection")
    rename(editor, {fuse["protects"]: "main"})
    assert gridplan.load(editor.folder).points().loc[fuse["id"], "protects"] == "main"
