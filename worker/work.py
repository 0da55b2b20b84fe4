"""The steps of one request: edit, generate, mesh, and write the formats that need no Blender.

Each step imports what it alone needs, since a command's worker starts anew and most requests take few steps.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from itertools import groupby
from pathlib import Path

from ..core.blocks.examples import code_at
from ..core.edits.growing import grow, next_header, recipe_of
from ..core.errors import WorldError
from ..core.execution.executor import Executor
from ..core.execution.local import LocalExecutor
from ..core.formats.targets import TARGETS
from ..core.generation.recipe import Recipe, Runtime
from ..core.inference.engine import choose_engine
from ..core.inference.gpu_record import GpuRecord
from ..core.inference.weights import read_weights, weights_folder
from ..core.jobs.job import JobFiles
from ..core.jobs.messages import Edit, Event, Facts, Request
from ..core.meshing.mesh import HALVES, LODS
from ..core.storage.codec import decode_chunk, read_chunk
from ..core.storage.locking import locked, settle
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Chunk, Coord, chunk_at
from ..core.world.inputs import Inputs
from ..core.world.layout import join_chunks
from ..core.world.region import around
from ..core.world.settings import Settings
from .drafting import Drafter, DraftingExecutor
from .progress import ProgressEstimate

_MOST_AHEAD = 12
_REPORTS_APART_S = 0.05


class Work:
    """Meshes and engine data go to the job's `folder`."""

    def __init__(self, request: Request, folder: Path, emit: Callable[[Event], None], local: LocalExecutor) -> None:
        self._request = request
        self._files = JobFiles(folder)
        self._emit = emit
        self._local = local
        self._world = WorldFolder(Path(request.world))
        self._runtime = Runtime(request.device, Path(request.weights) if request.weights else None)
        self._finest_lods = {(x, y): lod for (x, y), lod in request.finest_lods}
        self._drafter = Drafter(folder, emit)
        self._executor = self._new_executor()
        missing = set(request.generate) - set(self._world.coords())
        self._progress = ProgressEstimate(to_make=len(missing) or len(request.edits), to_mesh=len(request.mesh))
        self._reported = "", 0.0
        local.watch.restart(self._report)

    def _new_executor(self) -> Executor:
        request = self._request
        arguments = self._runtime, self._local, request.jobs, request.scheduler, self._warn
        if not request.drafts:
            return Executor(*arguments, keeps_cluster=True)
        is_all_new = any(edit["do"] == "regenerate" for edit in request.edits)
        shown = self._in_order([*request.mesh, *(self._world.coords() if is_all_new else ())])
        return DraftingExecutor(*arguments, keeps_cluster=True, drafter=self._drafter, shown=shown)

    def _in_order(self, coords: Iterable[Coord]) -> list[Coord]:
        """Those that are to have meshes, as the caller wants them."""
        rank = {coord: number for number, coord in enumerate(self._finest_lods)}
        wanted = [coord for coord in dict.fromkeys(coords) if self._finest_lods.get(coord, 0) < LODS]
        return sorted(wanted, key=lambda coord: rank.get(coord, len(rank)))

    def run(self) -> Facts:
        request = self._request
        earlier_notes = GpuRecord.read().notes()
        settle(self._world)
        settings = None if request.settings is None else Settings.from_json(request.settings)
        inputs, imported = self._read_inputs(settings)
        if request.create:
            self._create(settings, inputs)
        held = {(x, y) for x, y in request.held_meshes}
        compared = self._in_order(self._world.coords()) if request.drafts else held
        before = {coord: self._world.read(coord) for coord in compared if request.edits}
        changed = sorted({coord for edit in request.edits for coord in self._edit(edit, settings, inputs)})
        before = {coord: before[coord] for coord in self._in_order(changed) if coord in before}
        halves = self._compare(before, held) if before else {}
        made = self._generate(settings, inputs) if request.generate else []
        unmeshed = [(coord, half) for coord in halves for half in HALVES if half not in halves[coord]]
        self._emit({"laid_out": {"changed": changed, "unmeshed": unmeshed}})
        stale_files = self._write_models() if request.models else None
        if stale_files is None:
            self._mesh(request.mesh + changed if request.mesh_changed else request.mesh, halves)
        if stale_files is None and request.engine_data:
            self._write_engine_data(request.engine_data)
        if request.files:
            self._write_layout_files()
        self._warn_of_gpu(earlier_notes)
        watch = self._local.watch
        return {
            "made": made,
            "stale_files": stale_files,
            "changed": changed,
            "unmeshed": unmeshed,
            "imported": imported.get("imported", {}),
            "notes": imported.get("notes", []),
            "stage_seconds": watch.seconds,
            "stage_cpu_seconds": watch.cpu_seconds,
            "stage_peak_mb": watch.peak_mb,
            "cpu_seconds": time.process_time() + self._local.pool.cpu_seconds,
            "peak_memory_mb": watch.memory_mb(),
            "street_view": self._street_view() if request.street_view else None,
            "code": None if request.read_block is None else self._read_block(*request.read_block),
            "styles": self._classify() if request.classify else None,
        }

    def ahead(self) -> tuple[Recipe, list[Coord]]:
        """The missing neighbours of the chunks that were asked for, nearest to their middle first."""
        asked = self._request.generate
        middle = sum(complex(*coord) for coord in asked) / len(asked)
        beside = {(x + i, y + j) for x, y in asked for i in (-1, 0, 1) for j in (-1, 0, 1)}
        missing = beside - set(self._world.coords())
        nearest = sorted(missing, key=lambda coord: (abs(complex(*coord) - middle), coord))
        header, inputs = next_header(self._world, None, None, self._runtime)
        return recipe_of(self._world, header, inputs, self._runtime), nearest[:_MOST_AHEAD]

    def _read_inputs(self, settings: Settings | None) -> tuple[Inputs | None, Facts]:
        if not self._request.inputs:
            return None, {}
        from .input_files import InputReport, read_inputs

        report = InputReport()
        style = (settings or self._world.header().settings).definition
        inputs = read_inputs(self._world, self._request.inputs, style, self._request.generate, report)
        return inputs, {"imported": report.counts, "notes": report.notes}

    def _create(self, settings: Settings | None, inputs: Inputs | None) -> None:
        # Before anything is written, so that missing weights or a missing GPU leave no folder behind.
        header, inputs = next_header(self._world, settings, inputs, self._runtime, may_change=False, stale=False)
        if not self._world.exists():
            with locked(self._world):
                if self._world.exists():
                    raise WorldError(f"another run has just made a world at {self._world.path}")
                self._world.change(header, inputs, {})

    def _edit(self, edit: Edit, settings: Settings | None, inputs: Inputs | None) -> list[Coord]:
        from .editing import carry_out

        given = settings, inputs
        return carry_out(edit, self._world, self._executor, given, made=self._count, rebuilt=self._draft_rebuilt)

    def _draft_rebuilt(self, old: Chunk, new: Chunk) -> None:
        """At once, without waiting until it is stored. That may be done only if no other edit changes it too."""
        request = self._request
        is_alone = len(request.edits) == 1 and request.edits[0]["do"] == "reroll_block"
        if request.drafts and is_alone and self._in_order([new.coord]):
            self._drafter.change(old, new)

    def _generate(self, settings: Settings | None, inputs: Inputs | None) -> list[Coord]:
        request = self._request
        made = []
        for coord in grow(
            self._world,
            request.generate,
            settings,
            may_change=request.may_change,
            inputs=inputs,
            executor=self._executor,
        ):
            made.append(coord)
            self._count(coord, 0)
        return made

    def _compare(self, before: Mapping[Coord, bytes], held: Collection[Coord]) -> dict[Coord, tuple[str, ...]]:
        """Draft what has changed in chunks. Returns the halves that differ, of those whose meshes are `held`."""
        from ..core.meshing.differences import halves_that_differ

        versions = {}
        for coord, content in before.items():
            try:
                versions[coord] = (
                    decode_chunk(content, str(self._world.chunk_path(coord))),
                    read_chunk(self._world, coord),
                )
            except WorldError:  # A damaged chunk that was made again has nothing to compare with.
                continue
            if self._request.drafts:
                self._drafter.change(*versions[coord])
        return {coord: halves_that_differ(*pair) for coord, pair in versions.items() if coord in held}

    def _mesh(self, coords: list[Coord], halves: Mapping[Coord, Sequence[str]]) -> None:
        def finest_lod(coord: Coord) -> int:
            return self._finest_lods.get(coord, 0)

        coords = sorted(self._in_order(coords), key=finest_lod)
        self._progress.to_mesh = len(coords)
        folder = self._files.folder
        for lod, group in groupby(coords, finest_lod):
            for coord in self._local.meshes(
                self._world, list(group), folder, massing=self._request.massing, halves=halves, finest_lod=lod
            ):
                self._progress.meshed += 1
                self._emit({"meshed": coord})

    def _write_models(self) -> list[str] | None:
        from .model_files import write_model_files

        return write_model_files(self._request, self._executor, self._progress, self._report)

    def _write_layout_files(self) -> None:
        from .layout_files import write_layout_files

        self._report("files")
        request = self._request
        write_layout_files(self._world, [Path(name) for name in request.files], in_degrees=request.in_degrees)

    def _street_view(self) -> list[float]:
        from ..core.meshing.viewpoint import street_view

        return list(street_view(self._chunks(self._request.mesh), self._request.view_from))

    def _classify(self) -> dict[str, float]:
        from ..api.classifying import classify

        return classify(self._world.path, weights=self._runtime.weights_dir)

    def _write_engine_data(self, target: str) -> None:
        from ..core.execution.exporting import export_engine_data

        for _ in export_engine_data(self._world, TARGETS[target], self._files.data_folder, self._executor):
            self._report("terrain and gameplay data")

    def _read_block(self, x: float, y: float) -> list[float]:
        stored = self._world.coords()
        if chunk_at(x, y) not in stored:
            raise WorldError(f"the world has no chunk at {x:g},{y:g}")
        near = set(around(chunk_at(x, y), 1))
        layout = join_chunks(self._chunks(coord for coord in stored if coord in near))
        weights = read_weights(weights_folder(self._runtime.weights_dir), "blocks")
        return code_at(choose_engine(device="cpu")(weights), layout, x, y)

    def _chunks(self, coords: Iterable[Coord]) -> list[Chunk]:
        return [read_chunk(self._world, coord) for coord in coords]

    def _count(self, coord: Coord, remade: int) -> None:
        """One more chunk is made. `remade` is how many an edit is making again, which is known only now."""
        progress = self._progress
        progress.made += 1
        progress.to_make = max(progress.to_make, remade, progress.made)
        if self._request.mesh_changed:
            progress.to_mesh = max(progress.to_mesh, remade)
        self._report(f"chunk {coord[0]},{coord[1]}")

    def _report(self, label: str) -> None:
        last_label, last_s = self._reported
        if label == last_label and time.monotonic() - last_s < _REPORTS_APART_S:
            return
        self._reported = label, time.monotonic()
        self._emit({"progress": self._progress.advance(), "label": label})

    def _warn_of_gpu(self, earlier_notes: list[str]) -> None:
        """Each failure is told once, or every time to one who asks for the GPU. To have none is no failure."""
        record = GpuRecord.read()
        is_asked_for = self._request.device == "webgpu"
        for note in record.notes():
            if is_asked_for or (record.gpu and note not in earlier_notes):
                self._warn(note)

    def _warn(self, text: str) -> None:
        self._emit({"warning": text})
