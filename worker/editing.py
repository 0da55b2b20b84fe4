"""Carry out one of a request's edits."""

from __future__ import annotations

from collections.abc import Callable

from ..core.edits.editor import Editor
from ..core.edits.hand_editor import HandEditor
from ..core.execution.executor import Executor
from ..core.jobs.messages import Edit
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Chunk, Coord
from ..core.world.inputs import Inputs
from ..core.world.settings import Settings


def carry_out(
    edit: Edit,
    world: WorldFolder,
    executor: Executor,
    given: tuple[Settings | None, Inputs | None],
    *,
    made: Callable[[Coord, int], None],
    rebuilt: Callable[[Chunk, Chunk], None],
) -> list[Coord]:
    """Returns the changed chunks. The request's settings and inputs are `given`. The rest is for an `Editor`."""
    settings, inputs = given
    arguments: dict[str, object] = {name: value for name, value in edit.items() if name != "do"}
    if "coords" in edit:
        arguments["coords"] = [(x, y) for x, y in edit["coords"]]
    if "settings" in edit:
        arguments["settings"] = settings if edit["settings"] else None
    if edit["do"] in ("update", "regenerate"):
        arguments["inputs"] = inputs
    by_hand = hasattr(HandEditor, edit["do"])
    editor = HandEditor(world, executor) if by_hand else Editor(world, executor, made, rebuilt)
    return getattr(editor, edit["do"])(**arguments) or []
