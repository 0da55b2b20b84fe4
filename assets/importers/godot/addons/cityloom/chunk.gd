@tool
extends Node3D
## One chunk. Far off, it holds only its coarse LODs and its props. Near by, it also has its detail and its solids.

const Folder := preload("folder.gd")
const Materials := preload("materials.gd")
const Props := preload("props.gd")
const Solids := preload("solids.gd")

enum Level { UNLOADED, FAR, NEAR }

## Whether it needs more than it has, as of the last `step`.
var wants_loading := false

var _entry: Dictionary
var _folder: Folder
var _materials: Materials
var _props: Props
var _solids: Solids
var _bounds: Rect2
var _level := Level.UNLOADED
var _task := -1
var _loaded := {}
var _parts: Array[Part] = []
var _shown_from := Vector3.INF


## A mesh, which gets its node only when it is first in range.
class Part:
	var name: String
	var source: ImporterMesh
	var transform: Transform3D
	var level: Level
	## From which it is measured.
	var bounds: Rect2
	var nearest := 0.0
	var furthest := INF
	var node: MeshInstance3D


func _init(entry: Dictionary, folder: Folder, materials: Materials, props: Props, solids: Solids) -> void:
	_entry = entry
	_folder = folder
	_materials = materials
	_props = props
	_solids = solids
	name = entry.name
	position = Folder.vector_at(entry.position)
	var side: float = folder.manifest.chunk_size
	_bounds = Rect2(position.x, position.z - side, side, side)


func _exit_tree() -> void:
	if is_loading():
		WorkerThreadPool.wait_for_task_completion(_task)
		_task = -1


func distance_to(place: Vector3) -> float:
	return Solids.distance_to(_bounds, place)


func is_loading() -> bool:
	return _task >= 0


## Reads its next level, on another thread.
func start_loading() -> void:
	wants_loading = false
	_task = WorkerThreadPool.add_task(_read_far if _level == Level.UNLOADED else _read_near)


## Takes a level that has been read, or drops one, and returns whether it did.
func step(place: Vector3, view_distance: float, solid_distance: float, slack: float) -> bool:
	if is_loading():
		if not WorkerThreadPool.is_task_completed(_task):
			return false
		WorkerThreadPool.wait_for_task_completion(_task)
		_task = -1
		_take_loaded()
		return true
	var distance := distance_to(place)
	# Its finest LOD is read somewhat before it shows.
	var near_distance := maxf(_folder.manifest.lod_distances[0] + slack, solid_distance)
	var reach := [INF, maxf(view_distance, near_distance), near_distance, -INF]
	wants_loading = distance <= reach[_level + 1]
	if distance > reach[_level] + slack:
		_drop_level()
		return true
	return false


func _read_far() -> void:
	var models := _folder.read_models(_entry.far_file) if "far_file" in _entry else {}
	_loaded = {"parts": _parts_of(models, Level.FAR), "props": _props.read_chunk(_entry)}


func _read_near() -> void:
	var models := _folder.read_models(_entry.file)
	var barriers := _folder.read_models(_entry.barriers_file) if "barriers_file" in _entry else {}
	var tiles := Solids.read_chunk(models.merged(barriers), _props.collider_faces(_entry), Folder.vector_at(_entry.position))
	_loaded = {"parts": _parts_of(models, Level.NEAR), "solids": tiles}


func _parts_of(models: Dictionary, level: Level) -> Array[Part]:
	var reach: Array = _folder.manifest.lod_distances
	var parts: Array[Part] = []
	for model_name: String in models:
		if model_name.ends_with("-convcolonly"):
			continue
		var part := Part.new()
		part.name = model_name.trim_suffix("-col")
		part.source = models[model_name].mesh
		part.transform = models[model_name].transform
		part.level = level
		part.bounds = _bounds
		var role := part.name.trim_prefix(_entry.name + "_")
		if role.begins_with("Detail_"):
			part.bounds = _plan_of(part)
			part.furthest = _folder.manifest.detail_distance
		elif role in ["Buildings", "Ground", "Water"]:
			part.furthest = reach[0]
		elif role.ends_with("_LOD1"):
			part.nearest = reach[0]
			part.furthest = reach[1]
		elif role.ends_with("_LOD2"):
			part.nearest = reach[1]
		parts.append(part)
	return parts


func _plan_of(part: Part) -> Rect2:
	var box := AABB(part.source.get_surface_arrays(0)[Mesh.ARRAY_VERTEX][0], Vector3.ZERO)
	for surface in part.source.get_surface_count():
		for vertex: Vector3 in part.source.get_surface_arrays(surface)[Mesh.ARRAY_VERTEX]:
			box = box.expand(vertex)
	box = part.transform.translated(Folder.vector_at(_entry.position)) * box
	return Rect2(box.position.x, box.position.z, box.size.x, box.size.z)


func _take_loaded() -> void:
	_level = (_level + 1) as Level
	_parts.append_array(_loaded.parts)
	if _level == Level.FAR:
		_props.add_chunk(_entry.name, _loaded.props)
	else:
		_solids.add_chunk(_entry.name, _loaded.solids)
	_loaded = {}
	_shown_from = Vector3.INF


func _drop_level() -> void:
	for part in _parts:
		if part.level == _level and part.node:
			part.node.queue_free()
	_parts = _parts.filter(func(part: Part) -> bool: return part.level != _level)
	if _level == Level.FAR:
		_props.remove_chunk(_entry.name)
	else:
		_solids.remove_chunk(_entry.name)
	_level = (_level - 1) as Level


## Returns true if it made a node and so must be called again. Nothing changes until all that will show is ready.
func show_parts(place: Vector3) -> bool:
	if place == _shown_from:
		return false
	for part in _parts:
		if part.node == null and _is_in_range(part, place):
			part.node = MeshInstance3D.new()
			part.node.name = part.name
			part.node.mesh = _materials.dressed(part.source)
			part.node.transform = part.transform
			part.node.visible = false
			part.source = null
			add_child(part.node)
			return true
	for part in _parts:
		if part.node:
			part.node.visible = _is_in_range(part, place)
	_shown_from = place
	return false


func _is_in_range(part: Part, place: Vector3) -> bool:
	var distance := Solids.distance_to(part.bounds, place)
	if _level == Level.FAR:
		# Until the finest LOD has been read, the next stands in for it.
		distance = maxf(distance, _folder.manifest.lod_distances[0])
	return distance >= part.nearest and distance < part.furthest
