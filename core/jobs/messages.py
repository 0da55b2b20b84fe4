"""What a worker is asked, and what it answers. All of it travels as JSON, in which tuples become lists."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Required, TypedDict

from ..arrays import Bounds, Point
from ..world.chunk import Coord


class BuildingChange(TypedDict, total=False):
    """As the arguments of `edit_building` in the API."""

    height_m: float
    storeys: int
    kind: str
    facade: str
    colour: str
    roof: str
    move: Point
    turn_deg: float
    footprint: list[Point]
    model: str


class StreetChange(TypedDict, total=False):
    """As the arguments of `edit_street` in the API."""

    line: list[Point]
    move: Point
    street_class: str
    width_m: float
    pavement_m: float
    lanes: int
    median_m: float
    oneway: bool
    reverse: bool


class PropChange(TypedDict, total=False):
    kind: str
    to: Point
    turn_deg: float
    scale: float


class Edit(TypedDict, total=False):
    """The name of a method of `Editor` or `HandEditor`, and its arguments."""

    do: Required[str]
    building: str | Point
    place: Point | None
    outline: list[Point]
    change: BuildingChange | StreetChange | PropChange
    kind: str | None
    x: float
    y: float
    coords: list[Coord]
    settings: bool
    """Whether to pass the request's."""
    buildings_only: bool
    take: int


class InputSource(TypedDict, total=False):
    """Where one of a world's inputs is to be read from: a user's file at `path`, or one as a world `stored` it."""

    path: str
    stored: str
    side_m: float | None
    """Of a heightmap."""
    heights_m: tuple[float, float] | None
    """Of a heightmap's black and white."""
    unit: str | None
    """Of an elevation model's heights."""
    sea_level_m: float | None
    """What lies below it on a terrain is water."""
    around: Point | None
    """The longitude and latitude that become the origin."""
    bounds_m: Bounds | None
    """What to take of a place from `around` there. By default, the chunks that the world has and is to get."""
    keep: str
    """Of a place: one of KEEPS."""


class Models(TypedDict):
    """For the path of each export, the scratch folder that stands for the folder that it is, or that it is in."""

    files: dict[str, str]
    folders: dict[str, str]
    target: str


@dataclass(frozen=True)
class Request:
    """Its `edits` come first, and then its other steps in the order of its fields. Paths are absolute."""

    world: str
    generate: list[Coord] = field(default_factory=list)
    settings: dict[str, object] | None = None
    may_change: bool = False
    device: str = "auto"
    weights: str | None = None
    jobs: int = 1
    scheduler: str | None = None
    mesh: list[Coord] = field(default_factory=list)
    massing: bool = False
    engine_data: str | None = None
    """A target, whose terrain maps and gameplay data go to the job's `data_folder`."""
    files: list[str] = field(default_factory=list)
    """Exports that need no Blender."""
    street_view: bool = False
    read_block: Point | None = None
    """A place whose block's code is wanted."""
    inputs: dict[str, InputSource | None] = field(default_factory=dict)
    """An input that is left out stays as it is, and one that is None is taken away."""
    edits: list[Edit] = field(default_factory=list)
    mesh_changed: bool = False
    """Also mesh whatever the edits change."""
    prepare: bool = False
    """Afterwards, and until the next job, make the neighbours of the generated chunks ahead of time."""
    train_style: dict[str, str] | None = None
    """The `extract`, `name`, `from` and `device` of a style to train, instead of all else."""
    create: bool = False
    """First start the world with `settings` and `inputs`, or check that it has them if it exists."""
    in_degrees: bool = False
    """Whether the `files` that are GeoJSON have longitudes and latitudes."""
    classify: bool = False
    """Whether the chance of each trained style is wanted."""
    view_from: Point | None = None
    """The street view is from the street nearest to this."""
    held_meshes: list[Coord] = field(default_factory=list)
    """Chunks whose meshes the caller has. If the edits change one, only the halves that they reach are meshed."""
    previews: list[int] = field(default_factory=list)
    """Seeds whose regions are drawn with the `settings`, instead of all else. Each goes to a `preview_path`."""
    models: Models | None = None
    """Exports of the chunks in `mesh`. They take the place of its files and `engine_data`, unless they need Blender."""
    finest_lods: list[tuple[Coord, int]] = field(default_factory=list)
    """The finest LOD to mesh each chunk at, if not 0, in the order that they are wanted. Past the coarsest is none."""
    drafts: bool = False
    """Whether to send drafts of the chunks that are to be meshed, as the work goes on."""

    @property
    def is_heavy(self) -> bool:
        """Whether a pool of processes would repay the time that it takes to start."""
        remakes = any(edit["do"] in ("update", "regenerate", "reroll_chunks") for edit in self.edits)
        return bool(self.generate) or remakes or len(self.mesh) > 1 or len(self.previews) > 1


class Facts(TypedDict, total=False):
    """What came of a request."""

    made: list[Coord]
    changed: list[Coord]
    unmeshed: list[tuple[Coord, str]]
    """The halves of changed chunks that were not meshed, since the caller's still hold."""
    imported: dict[str, int]
    """How many things of each kind an import took, or skipped."""
    notes: list[str]
    """What else the user should know of how a place or a terrain was read."""
    stage_seconds: dict[str, float]
    stage_cpu_seconds: dict[str, float]
    stage_peak_mb: dict[str, float]
    cpu_seconds: float
    peak_memory_mb: float
    street_view: list[float] | None
    """x, y, z and heading."""
    code: list[float] | None
    styles: dict[str, float] | None
    style: str
    """The file of a style that was trained."""
    stale_files: list[str] | None
    """If the `models` were written: what is left of earlier exports to their folders."""


class Event(TypedDict, total=False):
    """It has one of these keys, with `label` beside `progress` and `kind` beside `error`. `done` or `error` is last."""

    progress: float
    """From 0 to 1."""
    label: str
    draft: str
    """The name of its file in the job's folder."""
    laid_out: Facts
    """The world's folder is as it will stay. It has `changed` and `unmeshed`, and comes before any `meshed`."""
    meshed: Coord
    warning: str
    done: Facts
    error: str
    kind: str
