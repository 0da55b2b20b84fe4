"""Change a scene's world: the worker changes a copy, and the scene takes that over in one go, or not at all.

`arrivals` makes the new objects meanwhile, and shows them.
"""

from __future__ import annotations

from collections.abc import Generator, Mapping
from dataclasses import dataclass, field, replace
from typing import TypedDict, cast

from ..core.files import write_atomically
from ..core.jobs.job import Job
from ..core.jobs.messages import Edit, InputSource, Request
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord
from ..core.world.settings import Settings
from . import drafts, provisional, warm
from .arrivals import Arrivals, Staged, holding_meshes
from .chunks import UNLOADED, unparent_children
from .hand_edits import HandEditsError
from .previews import take_off_the_ground
from .sketch import show_as_applied
from .steps import FindScene, Options, Progress, Steps, wait
from .world import SceneWorld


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
    stored = set(world.chunks())
    missing = [coord for coord in change.generate if change.replace or coord not in stored]
    if not (missing or change.edits):
        return change.done or "Those chunks exist already"
    inputs = {**world.inputs().parts(), **change.inputs} if change.replace else change.inputs
    change = replace(change, generate=missing, inputs=inputs)
    with warm.new_job(options.python) as job:
        arrivals = Arrivals(find_scene, job, options, replaces=change.replace, overwrites=change.overwrite)
        folder = yield from mirrored(None if change.replace else world, job)
        request = _request(job, SceneWorld(find_scene()), change, options)
        job.start(request)
        try:
            staged = yield from _staged(arrivals, job, request)
            _commit(SceneWorld(find_scene()), folder, staged)
            drafts.clear()
            if "sketch" in change.inputs and not folder.header().stale:
                show_as_applied(find_scene())
            clearing = provisional.restarting(lambda: _clear_up(SceneWorld(find_scene()), list(staged.built)))
            yield from (progress for progress in clearing if options.shows_work)
        finally:
            _withdraw()
    facts = job.result()
    counts = {"added": len(missing), "changed": len(facts["changed"]), "removed": len(staged.removed - set(missing))}
    notes = list(facts["notes"])
    if (georeference := folder.header().georeference) and change.inputs.keys() & {"place", "terrain"}:
        notes.append(f"the origin is at {georeference}")
    return change.done or _summary(counts, facts["imported"], notes, len(folder.header().stale))


def _withdraw() -> None:
    drafts.clear()
    provisional.withdraw()


def _staged(arrivals: Arrivals, job: Job, request: Request) -> Generator[Progress, None, Staged]:
    try:
        return (yield from provisional.restarting(lambda: arrivals.stage(request)))
    except HandEditsError:
        # The artist is asked, and may go on. To cut the job short would cost them the warm worker.
        _withdraw()
        yield from wait(job, 1.0)
        raise


def _request(job: Job, world: SceneWorld, change: Change, options: Options) -> Request:
    held = [] if change.replace or change.overwrite else holding_meshes(world, options)
    chunks = world.chunks()
    coords = list(dict.fromkeys([*change.generate, *chunks]))
    lods = dict.fromkeys(coords, 0)
    if (distances := options.distances) is not None:
        coords.sort(key=distances.from_the_view_m)
        lods = {coord: distances.detail_at(coord) if options.by_distance else 0 for coord in coords}
    lods |= {coord: UNLOADED for coord in change.generate if options.is_near and not options.is_near(coord)}
    lods |= {coord: chunks[coord].finest_lod for coord in held}
    return Request(
        str(warm.folder_of(job).path),
        generate=change.generate,
        settings=None if change.settings is None else change.settings.as_json(),
        may_change=True,
        device=options.device,
        mesh=[coord for coord in change.generate if lods[coord] != UNLOADED],
        massing=options.massing,
        inputs={name: _source(job, name, given) for name, given in change.inputs.items()},
        edits=change.edits,
        mesh_changed=True,
        prepare=options.prepare and bool(change.generate),
        held_meshes=held,
        finest_lods=list(lods.items()),
        drafts=options.shows_work,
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


def _commit(world: SceneWorld, folder: WorldFolder, staged: Staged) -> None:
    """In one step, which is short since it deletes none of what it replaces."""
    # Read first, so that an error leaves the scene as it was.
    header = folder.header()
    inputs = folder.inputs(header)
    scene = world.scene
    provisional.end_showing(scene)
    old = world.chunks()
    spent = [old.pop(coord) for coord in staged.removed]
    dropped = [item for chunk in spent for item in chunk.retire(scene, staged.edited)]
    added = []
    for coord, chunk in staged.built.items():
        if coord in old:
            dropped += old[coord].trade(chunk, scene, staged.edited, staged.kept.get(coord, ()))
            spent.append(chunk)
        else:
            added.append(chunk)
    provisional.leave_only(scene, spent)
    unparent_children(dropped, scene)
    world.add(header, sorted(added, key=lambda chunk: chunk.coord), inputs)
    take_off_the_ground(scene)


def _clear_up(world: SceneWorld, built: list[Coord]) -> Generator[Progress, None, None]:
    """Delete what was replaced, and give its names to what is new."""
    progress = Progress(1.0, "objects", waiting=False, is_final=True)
    for _ in provisional.delete_chunks(world.scene):
        yield progress
    for coord, chunk in world.chunks().items():
        if coord in built and chunk.restore_names():
            yield progress


def _summary(chunks: dict[str, int], imported: dict[str, int], notes: list[str], stale: int) -> str:
    parts = [f"{verb} {count} {'chunk' if count == 1 else 'chunks'}" for verb, count in chunks.items() if count]
    parts += [f"{count} {what}" for what, count in imported.items() if count]
    parts += notes
    if stale:
        parts.append(f"{stale} chunks wait for Apply sketch, or are locked")
    text = "; ".join(parts) or "no chunk changed"
    return text[0].upper() + text[1:]
