"""Change a scene's world: the worker changes a copy, and the scene takes that over in one go, or not at all."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass, field
from typing import Any

from ..core.errors import WorldError
from ..core.files import write_atomically
from ..core.jobs.job import Job, Request, mesh_path
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from . import warm
from .hand_edits import HandEditsError
from .steps import Options, Progress, Steps, wait
from .world import SceneChunk, SceneWorld


@dataclass(frozen=True)
class Change:
    """`edits` and `inputs` are as in a `Request`, but an input may be bytes: its stored form, or a `file`."""

    generate: list[Coord] = field(default_factory=list)
    settings: Settings | None = None
    edits: list[dict[str, Any]] = field(default_factory=list)
    inputs: dict[str, Any] = field(default_factory=dict)
    replace: bool = False
    """Start a new world in place of the scene's, on the same terrain and place."""
    overwrite: bool = False
    """Go on even where meshes were edited by hand. Those are then set aside."""
    done: str = ""
    """What to say afterwards, if not how many chunks changed."""


def mirrored(world: SceneWorld | None, job: Job) -> Generator[Progress, None, WorldFolder]:
    """Returns the worker's copy of the world."""
    folder = warm.folder_of(job)
    for _ in warm.mirror(warm.contents_of(world, folder), folder):
        yield Progress(0.0, "starting", waiting=False)
    return folder


def apply(find_scene: Any, change: Change, options: Options) -> Steps:
    world = SceneWorld(find_scene())
    before = world.header(), set(world.chunks())
    missing = [coord for coord in change.generate if change.replace or coord not in before[1]]
    if not (missing or change.edits):
        return "Those chunks exist already"
    carried = {name: content for name, content in world.inputs().parts().items() if change.replace}
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(None if change.replace else world, job)
        meshed = [coord for coord in missing if options.is_near is None or options.is_near(coord)]
        job.start(
            Request(
                str(folder.path),
                generate=missing,
                settings=None if change.settings is None else change.settings.as_json(),
                may_change=True,
                device=options.device,
                mesh=meshed,
                massing=options.massing,
                inputs={name: _source(job, name, part) for name, part in (carried | change.inputs).items()},
                edits=change.edits,
                mesh_changed=True,
                prepare=options.prepare and bool(missing),
            )
        )
        yield from wait(job, 0.9)
        assert job.facts is not None
        world, changed = SceneWorld(find_scene()), [(x, y) for x, y in job.facts["changed"]]
        if (world.header(), set(world.chunks())) != before:
            raise WorldError("the world changed while its new chunks were being made, so they were dropped; try again")
        removed = before[1] - (set() if change.replace else set(folder.coords()))
        yield from _check_hand_edits(world, [] if change.overwrite else sorted({*changed, *removed}))
        built = yield from _build(world, job, folder, missing + changed, {*meshed, *changed}, options)
        _commit(world, folder, built, removed)
    return change.done or _summary(
        missing, changed, removed - set(missing), job.facts["imported"], len(folder.header().stale)
    )


def _source(job: Job, name: str, part: Any) -> Any:
    if isinstance(part, bytes):
        write_atomically(job.folder / name, part)
        return {"stored": str(job.folder / name)}
    if part is not None and "file" in part:
        write_atomically(path := job.folder / part["name"], part["file"])
        return {"path": str(path), "side_m": 0, "heights_m": (0, 0)}
    return part


def _check_hand_edits(world: SceneWorld, coords: list[Coord]) -> Generator[Progress, None, None]:
    chunks, edited = world.chunks(), []
    for x, y in coords:
        edited += [f"{x},{y}"] * chunks[x, y].is_edited(world.kit)
        yield Progress(0.9, "objects", waiting=False)
    if edited:
        listed = " ".join(edited[:6]) + " and more" * (len(edited) > 6)
        raise HandEditsError(f"this would replace meshes edited by hand, in chunk{'s' * (len(edited) > 1)} {listed}")


def _build(
    world: SceneWorld, job: Job, folder: WorldFolder, coords: list[Coord], meshed: set[Coord], options: Options
) -> Generator[Progress, None, list[SceneChunk]]:
    built: list[SceneChunk] = []
    try:
        for coord in coords:
            built.append(SceneChunk.new(coord, folder.read(coord), massing=options.massing))
            yield (progress := Progress(0.9 + 0.1 * len(built) / len(coords), "objects", waiting=False))
            for _ in (
                built[-1].fill(ChunkMeshes.load(mesh_path(job.folder, coord)), world.kit) if coord in meshed else ()
            ):
                yield progress
    except BaseException:
        for chunk in built:
            chunk.remove(world.scene)
        raise
    return built


def _commit(world: SceneWorld, folder: WorldFolder, built: list[SceneChunk], removed: set[Coord]) -> None:
    header, old = folder.header(), world.chunks()
    inputs, added = folder.inputs(header), []
    for coord in removed:
        old.pop(coord).remove(world.scene)
    for chunk in built:
        if chunk.coord in old:
            old[chunk.coord].become(chunk, world.scene)
        else:
            added.append(chunk)
    for chunk in added if removed else ():
        chunk.restore_names()
    world.add(header, added, inputs)


def _summary(added: Any, changed: Any, removed: Any, imported: dict[str, int], stale: int) -> str:
    counts = {"added": len(added), "changed": len(changed), "removed": len(removed)}
    parts = [f"{verb} {count} chunk{'s' * (count != 1)}" for verb, count in counts.items() if count]
    parts += [f"{count} {what}" for what, count in imported.items() if count]
    parts += [f"{stale} chunks wait for Apply sketch, or are locked"] * bool(stale)
    text = "; ".join(parts) or "no chunk changed"
    return text[0].upper() + text[1:]
