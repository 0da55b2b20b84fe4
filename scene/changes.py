"""Change a scene's world: the worker changes a copy, and the scene takes that over in one go, or not at all."""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypedDict, cast

from ..core.errors import WorldError
from ..core.files import write_atomically
from ..core.jobs.job import Job, mesh_path
from ..core.jobs.messages import Edit, InputSource, Request
from ..core.meshing.mesh import ChunkMeshes
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from . import warm
from .hand_edits import HandEditsError
from .previews import take_off_the_ground
from .sketch import show_as_applied
from .steps import FindScene, Options, Progress, Steps, wait
from .world import UNLOADED, SceneChunk, SceneWorld

_WORKER_SHARE = 0.9
"""Of the progress. The rest is for making Blender's objects."""
_MOST_LISTED = 6


class MeshFile(TypedDict):
    """A terrain mesh from the scene, as the content of a file with that name."""

    name: str
    file: bytes


SceneInput = InputSource | MeshFile | bytes | None
"""Bytes are an input in its stored form."""


@dataclass(frozen=True)
class Change:
    """`edits` and `inputs` are as in a `Request`."""

    generate: list[Coord] = field(default_factory=list)
    settings: Settings | None = None
    edits: list[Edit] = field(default_factory=list)
    inputs: Mapping[str, SceneInput] = field(default_factory=dict)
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


def apply(find_scene: FindScene, change: Change, options: Options) -> Steps:
    world = SceneWorld(find_scene())
    header = world.header()
    stored = set(world.chunks())
    missing = [coord for coord in change.generate if change.replace or coord not in stored]
    if not (missing or change.edits):
        return change.done or "Those chunks exist already"
    inputs = {**world.inputs().parts(), **change.inputs} if change.replace else change.inputs
    with warm.new_job(options.python) as job:
        folder = yield from mirrored(None if change.replace else world, job)
        request = _request(job, folder, replace(change, generate=missing, inputs=inputs), options)
        if not (change.replace or change.overwrite):
            request = replace(request, held_meshes=_holding_meshes(SceneWorld(find_scene()), options))
        job.start(request)
        yield from wait(job, _WORKER_SHARE)

        world = SceneWorld(find_scene())
        if world.header() != header or set(world.chunks()) != stored:
            raise WorldError("the world changed while its new chunks were being made, so they were dropped; try again")
        changed = [(x, y) for x, y in job.result()["changed"]]
        removed = stored if change.replace else stored - set(folder.coords())
        if not change.overwrite:
            yield from _check_hand_edits(world, sorted({*changed, *removed}))
        kept = {coord: set[str]() for coord in changed if coord in request.held_meshes}
        if not kept.keys() <= set(_holding_meshes(world, options)):
            raise WorldError("a chunk was unloaded while it was being changed; try again")
        built = yield from _build(world, job, folder, missing + changed, {*request.mesh, *changed}, options, kept)
        _commit(world, folder, built, removed, kept)
    take_off_the_ground(world.scene)
    if "sketch" in change.inputs and not folder.header().stale:
        show_as_applied(world.scene)
    counts = {"added": len(missing), "changed": len(changed), "removed": len(removed - set(missing))}
    facts = job.result()
    notes = list(facts["notes"])
    if (georeference := folder.header().georeference) and change.inputs.keys() & {"place", "terrain"}:
        notes.append(f"the origin is at {georeference}")
    return change.done or _summary(counts, facts["imported"], notes, len(folder.header().stale))


def _holding_meshes(world: SceneWorld, options: Options) -> list[Coord]:
    chunks = world.chunks().values()
    return [chunk.coord for chunk in chunks if chunk.detail != UNLOADED and chunk.is_massing == options.massing]


def _request(job: Job, folder: WorldFolder, change: Change, options: Options) -> Request:
    return Request(
        str(folder.path),
        generate=change.generate,
        settings=None if change.settings is None else change.settings.as_json(),
        may_change=True,
        device=options.device,
        mesh=[coord for coord in change.generate if options.is_near is None or options.is_near(coord)],
        massing=options.massing,
        inputs={name: _source(job, name, given) for name, given in change.inputs.items()},
        edits=change.edits,
        mesh_changed=True,
        prepare=options.prepare and bool(change.generate),
    )


def _source(job: Job, name: str, given: SceneInput) -> InputSource | None:
    if isinstance(given, bytes):
        write_atomically(job.folder / name, given)
        return {"stored": str(job.folder / name)}
    if given is not None and "file" in given:
        mesh = cast(MeshFile, given)
        write_atomically(job.folder / mesh["name"], mesh["file"])
        return {"path": str(job.folder / mesh["name"])}
    return given


def _check_hand_edits(world: SceneWorld, coords: list[Coord]) -> Generator[Progress, None, None]:
    chunks = world.chunks()
    edited = []
    for x, y in coords:
        if chunks[x, y].is_edited(world.kit):
            edited.append(f"{x},{y}")
        yield Progress(_WORKER_SHARE, "objects", waiting=False)
    if edited:
        noun = "chunks" if len(edited) > 1 else "chunk"
        more = " and more" if len(edited) > _MOST_LISTED else ""
        raise HandEditsError(
            f"this would replace meshes edited by hand, in {noun} {' '.join(edited[:_MOST_LISTED])}{more}"
        )


def _build(
    world: SceneWorld,
    job: Job,
    folder: WorldFolder,
    coords: list[Coord],
    meshed: set[Coord],
    options: Options,
    kept: dict[Coord, set[str]],
) -> Generator[Progress, None, list[SceneChunk]]:
    """In no scene yet, so that cancelling leaves nothing behind.

    Each chunk in `kept` gets there the roles of the objects that it has already, and that are not made again.
    """
    built: list[SceneChunk] = []
    try:
        for coord in coords:
            chunk = SceneChunk.new(coord, folder.read(coord), massing=options.massing)
            built.append(chunk)
            share = _WORKER_SHARE + (1 - _WORKER_SHARE) * len(built) / len(coords)
            progress = Progress(share, "objects", waiting=False)
            yield progress
            if coord in meshed:
                meshes = ChunkMeshes.load(mesh_path(job.folder, coord))
                if coord in kept:
                    unmeshed = [half for (x, y), half in job.result()["unmeshed"] if (x, y) == coord]
                    kept[coord] = world.chunks()[coord].still_right(meshes, unmeshed)
                for _ in chunk.fill(meshes, world.kit, but=kept.get(coord, ())):
                    yield progress
    except BaseException:
        for chunk in built:
            chunk.remove(world.scene)
        raise
    return built


def _commit(
    world: SceneWorld, folder: WorldFolder, built: list[SceneChunk], removed: set[Coord], kept: Mapping[Coord, set[str]]
) -> None:
    # Read first, so that an error leaves the scene as it was.
    header = folder.header()
    inputs = folder.inputs(header)
    old = world.chunks()
    for coord in removed:
        old.pop(coord).remove(world.scene)
    added = []
    for chunk in built:
        if chunk.coord in old:
            old[chunk.coord].become(chunk, world.scene, kept.get(chunk.coord, ()))
        else:
            added.append(chunk)
    if removed:
        for chunk in added:
            chunk.restore_names()
    world.add(header, added, inputs)


def _summary(chunks: dict[str, int], imported: dict[str, int], notes: list[str], stale: int) -> str:
    parts = [f"{verb} {count} {'chunk' if count == 1 else 'chunks'}" for verb, count in chunks.items() if count]
    parts += [f"{count} {what}" for what, count in imported.items() if count]
    parts += notes
    if stale:
        parts.append(f"{stale} chunks wait for Apply sketch, or are locked")
    text = "; ".join(parts) or "no chunk changed"
    return text[0].upper() + text[1:]
