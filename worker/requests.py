"""What a worker process does with a request: edit, generate, mesh, and write the formats that need no Blender."""

from __future__ import annotations

import json
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from queue import SimpleQueue
from typing import Any

from ..core.blocks.examples import code_at
from ..core.edits.editor import Editor
from ..core.edits.growing import grow, next_header, recipe_of
from ..core.errors import CityloomError, WorldError
from ..core.execution.executor import Executor
from ..core.execution.local import LocalExecutor
from ..core.files import staged
from ..core.formats.geojson import join_chunks
from ..core.formats.layout_formats import GEOJSON, layout_format
from ..core.generation.recipe import Recipe, Runtime
from ..core.inference.engine import choose_engine
from ..core.inference.weights import read_weights, weights_folder
from ..core.jobs.job import Event, Request
from ..core.meshing.engine_data import write_engine_data
from ..core.meshing.viewpoint import street_view
from ..core.storage.codec import read_chunk
from ..core.storage.locking import settle
from ..core.storage.store import WorldFolder
from ..core.world.chunk import Coord, chunk_at
from ..core.world.inputs import Inputs
from ..core.world.settings import Settings
from .input_files import inputs_of

# What a chunk's generation costs beside its meshing, and how many reports a cold start makes before the first chunk.
_GENERATION_COST = 3.0
_COLD_REPORTS = 60
_MOST_AHEAD = 12


Trainer = Callable[[dict[str, Any], Callable[[float, str], None]], str]


class _Interrupted(Exception):
    pass


def serve_all(jobs: SimpleQueue[Path], local: LocalExecutor, train_style: Trainer) -> None:
    """Run each job's request, and use the time between to make what is likely to be asked for next."""

    def tick(stage: str) -> None:
        if not jobs.empty():
            raise _Interrupted

    while True:
        folder = jobs.get()
        fields = json.loads((folder / "request.json").read_text(encoding="utf-8"))
        if ahead := serve(fields, folder, local, train_style):
            # A real request for these chunks will meet any error again, and report it.
            with suppress(Exception):
                local.prepare(*ahead, massing=fields["massing"], tick=tick)


def serve(
    fields: dict[str, Any], folder: Path, local: LocalExecutor | None = None, train_style: Trainer | None = None
) -> tuple[Recipe, list[Coord]] | None:
    """Returns what is worth making ahead of time."""
    with (folder / "events").open("a", encoding="utf-8", buffering=1) as events:

        def emit(event: Event) -> None:
            events.write(json.dumps(event) + "\n")

        try:
            coords: dict[str, Any] = {name: [(x, y) for x, y in fields[name]] for name in ("generate", "mesh")}
            request = Request(**fields | coords)
            if request.train_style is not None and train_style is not None:
                path = train_style(request.train_style, lambda share, label: emit({"progress": share, "label": label}))
                emit({"done": {"style": path}})
                return None
            work = _Work(request, folder, emit, local or LocalExecutor())
            facts = work.run()
            # Before the end is reported, since the world's folder may change after that.
            ahead = work.ahead() if request.prepare else None
            emit({"done": facts})
            return ahead
        except CityloomError as error:
            emit({"error": str(error), "kind": type(error).__name__})
        except OSError as error:
            emit({"error": f"cannot write {error.filename or folder}: {error.strerror}", "kind": "ExportError"})
    return None


class _Work:
    def __init__(self, request: Request, folder: Path, emit: Callable[[Event], None], local: LocalExecutor) -> None:
        self._request, self._folder, self._emit, self._local = request, folder, emit, local
        self._world = WorldFolder(Path(request.world))
        runtime = Runtime(request.device, Path(request.weights) if request.weights else None)
        self._executor = Executor(runtime, local, request.jobs, request.scheduler, lambda text: emit({"warning": text}))
        self._missing = len(set(request.generate) - set(self._world.coords()))
        self._to_mesh = len(request.mesh)
        self._reports = self._made = self._meshed = 0
        self._progress = 0.0
        local.watch.restart(self._report)

    def run(self) -> dict[str, Any]:
        request, world, watch = self._request, self._world, self._local.watch
        settle(world)
        settings = None if request.settings is None else Settings().changed(request.settings)
        inputs, counts = None, dict[str, int]()
        if request.inputs:
            inputs, counts = inputs_of(world, request.inputs, (settings or world.header().settings).definition)
        changed = sorted({coord for edit in request.edits for coord in self._edit(edit, settings, inputs)})
        made = []
        if request.generate:
            for coord in grow(
                world, request.generate, settings, may_change=request.may_change, inputs=inputs, executor=self._executor
            ):
                made.append(coord)
                self._count(coord, 0)
        self._mesh(list(dict.fromkeys(request.mesh + changed * request.mesh_changed)))
        for coord in world.coords() if request.engine_data else ():
            self._report("terrain and gameplay data")
            write_engine_data(read_chunk(world, coord), request.engine_data or "", self._folder / "engine")
        if request.files:
            self._report("files")
            self._write_files([Path(name) for name in request.files])
        return {
            "made": made,
            "changed": changed,
            "imported": counts,
            "stage_seconds": watch.seconds,
            "stage_cpu_seconds": watch.cpu_seconds,
            "stage_peak_mb": watch.peak_mb,
            "cpu_seconds": time.process_time() + self._local.pool.cpu_seconds,
            "peak_memory_mb": watch.memory_mb(),
            "street_view": street_view([read_chunk(world, coord) for coord in request.mesh])
            if request.street_view
            else None,
            "code": None if request.read_block is None else self._read_block(*request.read_block),
        }

    def _edit(self, edit: dict[str, Any], settings: Settings | None, inputs: Inputs | None) -> list[Coord]:
        arguments = {name: value for name, value in edit.items() if name != "do"}
        if "coords" in edit:
            arguments["coords"] = [(x, y) for x, y in edit["coords"]]
        if "settings" in edit:
            arguments["settings"] = settings if edit["settings"] else None
        if edit["do"] in ("update", "regenerate"):
            arguments["inputs"] = inputs
        return getattr(Editor(self._world, self._executor, self._count), edit["do"])(**arguments) or []

    def _count(self, coord: Coord, remade: int) -> None:
        self._made += 1
        self._missing = max(self._missing, remade, self._made)
        self._to_mesh = max(self._to_mesh, remade * self._request.mesh_changed)
        self._report(f"chunk {coord[0]},{coord[1]}")

    def _mesh(self, coords: list[Coord]) -> None:
        self._to_mesh = len(coords)
        for coord in self._local.meshes(self._world, coords, self._folder, massing=self._request.massing):
            self._meshed += 1
            self._emit({"meshed": coord})

    def ahead(self) -> tuple[Recipe, list[Coord]]:
        """The missing neighbours of the chunks that were asked for, nearest to their middle first."""
        world, runtime, asked = self._world, self._executor.runtime, self._request.generate
        middle = sum(complex(*coord) for coord in asked) / len(asked)
        beside = {(x + i, y + j) for x, y in asked for i in (-1, 0, 1) for j in (-1, 0, 1)} - set(world.coords())
        nearest = sorted(beside, key=lambda coord: (abs(complex(*coord) - middle), coord))[:_MOST_AHEAD]
        return recipe_of(world, *next_header(world, None, None, runtime), runtime), nearest

    def _read_block(self, x: float, y: float) -> list[float]:
        (i, j), stored = chunk_at(x, y), self._world.coords()
        if (i, j) not in stored:
            raise WorldError(f"the world has no chunk at {x:g},{y:g}")
        near = [coord for coord in stored if max(abs(coord[0] - i), abs(coord[1] - j)) <= 1]
        weights = read_weights(weights_folder(Path(self._request.weights) if self._request.weights else None), "blocks")
        layout = join_chunks(read_chunk(self._world, coord) for coord in near)
        return code_at(choose_engine(device="cpu")(weights), layout, x, y)

    def _report(self, label: str) -> None:
        """Most of a small district's time goes before its first chunk, so the bar also creeps on with each report."""
        self._reports += 1
        missing = self._missing or len(self._request.edits)
        cold = 4 * _GENERATION_COST * bool(missing)
        warmed = 1 if self._made >= missing else self._reports / (self._reports + _COLD_REPORTS)
        done = cold * warmed + _GENERATION_COST * self._made + self._meshed
        self._progress = max(self._progress, done / (cold + _GENERATION_COST * missing + self._to_mesh + 1))
        self._emit({"progress": self._progress, "label": label})

    def _write_files(self, paths: list[Path]) -> None:
        if not (coords := self._world.coords()):
            raise WorldError("the world has no chunks yet")
        layout = join_chunks(read_chunk(self._world, coord) for coord in coords)
        for path in paths:
            content = (layout_format(path) or GEOJSON).encode(layout)
            with staged(path.parent) as stage:
                (stage / path.name).write_bytes(content)
