"""Follow a worker as it changes a world: show its drafts, and make each chunk's objects as soon as it is meshed.

None of that is the world's yet. It is all `provisional`, or only drawn.
"""

from __future__ import annotations

import time
from collections.abc import Generator, Iterator
from dataclasses import dataclass, field

import bpy

from ..core.errors import WorldError
from ..core.jobs.drafts import Draft
from ..core.jobs.job import Job, mesh_path
from ..core.jobs.messages import Event, Facts, Request
from ..core.meshing.mesh import MeshFile
from ..core.world.chunk import Coord
from . import drafts, provisional, warm
from .chunks import UNLOADED, SceneChunk, shells_at
from .hand_edits import HandEditsError, is_edited
from .steps import FindScene, Options, Progress
from .world import SceneWorld

_LAYOUT_SHARE = 0.9
"""Of the progress, at most. The rest is for making Blender's objects."""
_MOST_LISTED = 6
_DRAFTING_S = 0.02
"""Drafts are taken in for this long before the window is redrawn."""


@dataclass
class Staged:
    """All that a commit needs."""

    built: dict[Coord, SceneChunk] = field(default_factory=dict)
    """New and changed chunks, in no scene yet."""
    kept: dict[Coord, set[str]] = field(default_factory=dict)
    """For a changed chunk, the roles of the objects that it has already, and that were not made again."""
    removed: set[Coord] = field(default_factory=set)
    edited: set[bpy.types.Object] = field(default_factory=set)
    """The objects in changed and removed chunks that were edited by hand."""


def holding_meshes(world: SceneWorld, options: Options) -> list[Coord]:
    chunks = world.chunks().values()
    return [chunk.coord for chunk in chunks if chunk.detail != UNLOADED and chunk.is_massing == options.massing]


class Arrivals:
    """If the job `replaces` the world, all its chunks go. Unless it `overwrites`, none may have been edited by hand."""

    def __init__(self, find_scene: FindScene, job: Job, options: Options, *, replaces: bool, overwrites: bool) -> None:
        self._find_scene = find_scene
        self._job = job
        self._options = options
        self._replaces = replaces
        self._overwrites = overwrites
        self._folder = warm.folder_of(job)
        self._header = self._world.header()
        self._stored = set(self._world.chunks())
        self._events: list[Event] = []
        """All so far, since `stage` may have to start again."""
        self._share = 0.0
        self._label = "starting"
        self._drawn: list[str] = []
        self._is_holding = False

    @property
    def _world(self) -> SceneWorld:
        return SceneWorld(self._find_scene())

    def _progress(self, *, waiting: bool = False) -> Progress:
        drawn = tuple(self._drawn)
        self._drawn.clear()
        return Progress(self._share, self._label, waiting, is_holding=self._is_holding, drawn=drawn)

    def stage(self, request: Request) -> Generator[Progress, None, Staged]:
        """The job has been started with that request. The artist may go on working until the first objects come."""
        drafts.clear()
        self._is_holding = False
        laid_out: Facts = {}
        staged: Staged | None = None
        for event in self._each_event():
            if isinstance(event, Progress):
                yield event
            elif "progress" in event:
                self._share = max(self._share, _LAYOUT_SHARE * event["progress"])
                self._label = event["label"]
            elif "draft" in event:
                yield from self._show(Draft.load(self._job.folder / event["draft"]))
            elif "laid_out" in event:
                laid_out = event["laid_out"]
            elif "meshed" in event:
                staged = staged or (yield from self._check(request, laid_out))
                x, y = event["meshed"]
                yield from self._build((x, y), staged, request, laid_out)
        staged = staged or (yield from self._check(request, laid_out))
        for coord in (*request.generate, *_changed(laid_out)):
            if coord not in staged.built:
                self._new_chunk(coord, staged)
                yield self._progress()
        if self._drawn:
            yield self._progress()
        self._check_unchanged()
        return staged

    def _each_event(self) -> Iterator[Event | Progress]:
        """From the first, with a pause whenever there is none, or they have taken long."""
        taken = 0
        while True:
            yield self._progress(waiting=True)
            deadline = time.monotonic() + _DRAFTING_S
            if self._job.facts is None:
                self._events += self._job.poll()
            while taken < len(self._events) and time.monotonic() < deadline:
                yield self._events[taken]
                taken += 1
            if self._job.facts is not None and taken == len(self._events):
                return

    def _show(self, draft: Draft) -> Iterator[Progress]:
        world = self._world
        chunks = world.chunks()
        if draft.is_whole:
            for coord in chunks if self._replaces else chunks.keys() & {draft.coord}:
                provisional.hide(world.scene, chunks[coord].collection)
        elif draft.cleared.size and draft.coord in chunks:
            self._is_holding = True
            for _ in provisional.clear_buildings(world.scene, chunks[draft.coord], draft):
                yield self._progress()
        drafts.show(draft, world.scene, world.matrix)
        self._drawn.append(draft.stage)

    def _check_unchanged(self) -> None:
        world = self._world
        if world.header() != self._header or set(world.chunks()) != self._stored:
            raise WorldError("the world changed while its new chunks were being made, so they were dropped; try again")

    def _check(self, request: Request, laid_out: Facts) -> Generator[Progress, None, Staged]:
        """That the scene can take the change. From here on its data is held."""
        self._is_holding = True
        self._check_unchanged()
        world = self._world
        chunks = world.chunks()
        staged = Staged(removed=self._stored if self._replaces else self._stored - set(self._folder.coords()))
        edited = []
        for coord in sorted({*_changed(laid_out), *staged.removed}):
            before = len(staged.edited)
            for item in chunks[coord].own().values():
                staged.edited |= {item} if is_edited(item, world.kit) else set()
                yield self._progress()
            if len(staged.edited) > before or chunks[coord].lacks_objects():
                edited.append(coord)
        if edited and not self._overwrites:
            raise _hand_edits_error(edited)
        lods = dict(request.finest_lods)
        holding = set(holding_meshes(world, self._options))
        for coord in set(_changed(laid_out)).intersection(request.held_meshes):
            if coord not in holding or chunks[coord].finest_lod != lods[coord]:
                raise WorldError("a chunk was loaded or unloaded while it was being changed; try again")
        return staged

    def _new_chunk(self, coord: Coord, staged: Staged) -> SceneChunk:
        chunk = staged.built[coord] = SceneChunk.new(coord, self._folder.read(coord), massing=self._options.massing)
        provisional.add_chunk(self._find_scene(), chunk)
        return chunk

    def _build(self, coord: Coord, staged: Staged, request: Request, laid_out: Facts) -> Iterator[Progress]:
        world = self._world
        chunk = self._new_chunk(coord, staged)
        lod = dict(request.finest_lods)[coord]
        self._label = "objects"
        self._share += (1 - self._share) / (len(request.mesh) + len(laid_out["changed"]) - len(staged.built) + 2)
        with MeshFile.opened(mesh_path(self._job.folder, coord)) as meshes:
            if coord in request.held_meshes:
                unmeshed = [half for (x, y), half in laid_out["unmeshed"] if (x, y) == coord]
                staged.kept[coord] = world.chunks()[coord].still_right(meshes, unmeshed)
            kept = staged.kept.get(coord, set())
            # It takes the place of its draft once it has ground and buildings, unless it lacks objects that it keeps.
            is_due = self._options.shows_work and not kept
            first = shells_at(lod) if is_due else ()
            for _ in chunk.fill(meshes, world.kit, but=kept, finest_lod=lod, first=first):
                if is_due and chunk.roles().issuperset(first):
                    self._reveal(chunk)
                    is_due = False
                yield self._progress()
        if is_due:
            self._reveal(chunk)

    def _reveal(self, chunk: SceneChunk) -> None:
        """Unless copies of its old buildings are on show. Those stay until the commit."""
        world = self._world
        if not any(draft.cleared.size for draft in drafts.shown() if draft.coord == chunk.coord):
            if (old := world.chunks().get(chunk.coord)) is not None:
                provisional.hide(world.scene, old.collection)
            provisional.show_chunk(world.scene, chunk, world.matrix)
            drafts.drop(chunk.coord)


def _changed(laid_out: Facts) -> list[Coord]:
    return [(x, y) for x, y in laid_out["changed"]]


def _hand_edits_error(coords: list[Coord]) -> HandEditsError:
    listed = " ".join(f"{x},{y}" for x, y in coords[:_MOST_LISTED])
    noun = "chunks" if len(coords) > 1 else "chunk"
    more = " and more" if len(coords) > _MOST_LISTED else ""
    return HandEditsError(f"this would replace meshes edited by hand, in {noun} {listed}{more}")
