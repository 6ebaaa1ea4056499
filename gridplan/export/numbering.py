"""The order in which a crew meets the poles."""

from collections.abc import Iterator

from gridplan.electrical.tree import PoleTree


def along_feeders(tree: PoleTree) -> Iterator[int]:
    """Feeder by feeder: out along its longest route, then each spur on the way back."""
    reach_m = tree.distance_m.tolist()
    for pole, parent in reversed(list(enumerate(tree.parent.tolist()))[1:]):
        reach_m[parent] = max(reach_m[parent], reach_m[pole])
    waiting = [0]
    while waiting:
        if pole := waiting.pop():
            yield pole
        waiting += sorted(tree.children[pole], key=reach_m.__getitem__)
