"""A world in a folder."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Self

from ..core.arrays import Point
from ..core.errors import SettingsError, WorldError
from ..core.files import check_writable
from ..core.jobs.messages import Facts, Request
from ..core.storage.header import Lock, Pin
from ..core.storage.store import WorldFolder
from ..core.world.chunk import CHUNK_M, Building, Chunk, Coord, Street, chunk_bounds
from ..core.world.georeference import Georeference
from ..core.world.region import bounds_of
from ..core.world.settings import Settings
from . import exporting
from .actions import Action, Actions
from .arguments import absolute, choose_settings, chunk_list, input_sources, point_list
from .runner import Compute, Runner
from .values import UNCHANGED, FilePath, PlaceFile, Progress, Result, TerrainFile, Unchanged, WorldInfo


class World(Actions[Result]):
    """Get one from `create` or `open`. It holds no chunks itself: each call reads and writes the folder.

    The work is done by another process. Inside a `with` block, or from `keep_warm` until `close`, that stays warm, so
    later calls are quicker.
    """

    def __init__(self, path: FilePath, runner: Runner, *, use_open_blender: bool = False) -> None:
        self.path = absolute(path)
        self.imported: dict[str, int] = {}
        """How many things of each kind the last import of a real place through this object took, or skipped."""
        self.notes: list[str] = []
        """What else there is to know of how the last place or terrain was read."""
        self._folder = WorldFolder(self.path)
        self._runner = runner
        self._use_open_blender = use_open_blender

    @classmethod
    def create(
        cls,
        path: FilePath,
        settings: Settings | FilePath | None = None,
        *,
        preset: str | None = None,
        sketch: FilePath | None | Unchanged = UNCHANGED,
        terrain: TerrainFile | FilePath | None | Unchanged = UNCHANGED,
        place: PlaceFile | FilePath | None | Unchanged = UNCHANGED,
        compute: Compute | None = None,
        progress: Progress | None = None,
        keep_warm: bool = False,
        use_open_blender: bool = False,
        **changes: object,
    ) -> Self:
        """Start a world with no chunks. Any setting may be a keyword, as `style="british"`.

        A world that is there already is opened if it has these settings and inputs, so that a script resumes.
        """
        world = cls(
            path, Runner(compute or Compute(), progress, keep_warm=keep_warm), use_open_blender=use_open_blender
        )
        chosen = choose_settings(Settings(), settings, preset, **changes)
        inputs = input_sources(sketch, terrain, place) | chosen.sources
        if not world._folder.exists():
            check_writable(world.path, is_folder=True)
        request = Request(str(world.path), settings=chosen.settings.as_json(), inputs=inputs, create=True)
        with ExitStack() as on_failure:
            on_failure.callback(world.close)
            world._note(world._runner.run(request))
            on_failure.pop_all()
        return world

    @classmethod
    def open(
        cls,
        path: FilePath,
        *,
        compute: Compute | None = None,
        progress: Progress | None = None,
        keep_warm: bool = False,
        use_open_blender: bool = False,
    ) -> Self:
        """With `use_open_blender`, whatever needs Blender replaces this process's open file. Else it starts one."""
        world = cls(
            path, Runner(compute or Compute(), progress, keep_warm=keep_warm), use_open_blender=use_open_blender
        )
        if not world._folder.is_settled():
            # Only now, so that a Blender without the extension's wheels gets the worker's clear error.
            from ..core.storage.locking import settle

            settle(world._folder)
        world._folder.header()
        return world

    def __enter__(self) -> Self:
        self._runner.keep_warm()
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the worker, if one is warm. The world can still be used."""
        self._runner.close()

    def __repr__(self) -> str:
        return f"World.open({str(self.path)!r})"

    @property
    def settings(self) -> Settings:
        """Those that new chunks are made with."""
        return self._folder.header().settings

    @property
    def georeference(self) -> Georeference | None:
        """Where it lies on the earth, if its place or its terrain tells."""
        return self._folder.header().georeference

    def chunks(self) -> list[Coord]:
        """The coordinates of those that are stored, sorted."""
        return self._folder.coords()

    def locks(self) -> list[Lock]:
        """In the order that they were set."""
        return list(self._folder.header().locks)

    def edits(self) -> list[Pin]:
        """The buildings and streets that were edited or deleted, and that rerolls therefore leave alone."""
        return list(self._folder.header().pins)

    def buildings(self, chunks: Iterable[Coord] | None = None) -> list[Building]:
        """Those whose centroid is in one of `chunks`, or in any. Each names its style."""
        return [
            replace(building, style=building.style or chunk.style)
            for chunk in self._read(chunks)
            for building in chunk.buildings
        ]

    def streets(self, chunks: Iterable[Coord] | None = None) -> list[Street]:
        """Centre lines from junction to junction, cut at the outer edge of `chunks`, or of the world."""
        from ..core.world.cutting import join_streets

        return list(join_streets(street for chunk in self._read(chunks) for street in _own_streets(chunk)))

    def info(self) -> WorldInfo:
        """Its settings, extent, counts and locks."""
        header = self._folder.header()
        coords = self.chunks()
        buildings = 0
        streets_m = 0.0
        for chunk in self._read(None):
            buildings += len(chunk.buildings)
            streets_m += sum(street.line.length for street in _own_streets(chunk))
        return WorldInfo(
            path=self.path,
            settings=header.settings,
            chunks=coords,
            bounds_m=bounds_of(coords) if coords else None,
            area_km2=len(coords) * CHUNK_M**2 / 1e6,
            buildings=buildings,
            streets_km=streets_m / 1000,
            inputs=[name for name, _ in header.inputs],
            locks=list(header.locks),
            stale=list(header.stale),
            georeference=header.georeference,
        )

    def block_code(self, x: float, y: float) -> tuple[float, ...]:
        """What the block at a place is like, for the setting `like`."""
        (place,) = point_list([(x, y)])
        self._require_chunks()
        return tuple(self._runner.run(Request(str(self.path), read_block=place))["code"] or ())

    def export(self, *paths: FilePath, target: str | None = None, massing: bool = False, degrees: bool = False) -> None:
        """Each name's ending chooses its format. A name with none is a folder for streaming, and needs a `target`.

        With `degrees`, GeoJSON has longitudes and latitudes. That needs a `georeference`.
        """
        self._require_chunks()
        files = [absolute(path) for path in paths]
        if not files:
            raise SettingsError("give a file to export to")
        request = exporting.with_exports(Request(str(self.path)), self.chunks(), files, target, massing=massing)
        if degrees:
            exporting.check_degrees(files, self.georeference)
        request = replace(request, in_degrees=bool(degrees))
        exporting.export(self._runner, request, files, target, here=self._use_open_blender)

    def render(
        self,
        path: FilePath,
        *,
        view: str = "aerial",
        width_px: int = 1280,
        samples: int = 12,
        massing: bool = False,
        time: float | str | None = None,
        at: Point | None = None,
    ) -> None:
        """A PNG or JPEG in Cycles, of the middle or of the place `at`. `view` is `aerial` or `street`.

        `time` is in hours, or text such as `21:30`. Without it, the sun stands behind the camera.
        """
        self._require_chunks()
        exporting.render(
            self._runner,
            self._folder,
            absolute(path),
            view,
            width_px,
            samples,
            massing=massing,
            time=time,
            at=at,
            here=self._use_open_blender,
        )

    def _perform(self, action: Action) -> Result:
        before = set(self.chunks())
        request = Request(
            str(self.path),
            generate=action.generate,
            settings=None if action.settings is None else action.settings.as_json(),
            may_change=True,
            inputs=action.inputs,
            edits=action.edits,
        )
        facts = self._runner.run(request)
        self._note(facts)
        return Result(
            added=sorted((x, y) for x, y in facts["made"]),
            changed=[(x, y) for x, y in facts["changed"]],
            removed=sorted(before - set(self.chunks())),
            stale=list(self._folder.header().stale),
        )

    def _note(self, facts: Facts) -> None:
        if facts["imported"] or facts["notes"]:
            self.imported = facts["imported"] or self.imported
            self.notes = facts["notes"]

    def _require_chunks(self) -> None:
        if not self.chunks():
            raise WorldError(f"the world {self.path} has no chunks yet; extend it, or run `cityloom generate` again")

    def _read(self, chunks: Iterable[Coord] | None) -> Iterator[Chunk]:
        # Only now, so that Blender's own process loads shapely only if a script asks for geometry.
        from ..core.storage.codec import read_chunk

        stored = self.chunks()
        coords = stored if chunks is None else chunk_list(chunks)
        if missing := set(coords) - set(stored):
            x, y = min(missing)
            raise WorldError(f"the world has no chunk {x},{y}")
        return (read_chunk(self._folder, coord) for coord in coords)


def _own_streets(chunk: Chunk) -> list[Street]:
    """Without its margin."""
    import shapely

    from ..core.world.cutting import cut_streets

    return cut_streets(chunk.streets, shapely.box(*chunk_bounds(chunk.coord)))
