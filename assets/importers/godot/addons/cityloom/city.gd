@tool
class_name CityloomCity
extends Node3D
## Streams a Cityloom folder around a viewer: meshes with LODs, props, colliders and navigation.

## All that the viewer's position calls for has been loaded and built.
signal settled
## The folder, or one of its files, cannot be used. The same text goes to the error log.
signal failed(reason: String)

const Chunk := preload("chunk.gd")
const Folder := preload("folder.gd")
const Materials := preload("materials.gd")
const Navigation := preload("navigation.gd")
const Props := preload("props.gd")
const Solids := preload("solids.gd")

## How far the viewer goes before LODs are chosen again.
const STRIDE := 4.0
## What is loaded is dropped only this much further out, so that nothing loads again and again at a limit.
const SLACK := 64.0
## The time in a frame after which no further step is begun.
const BUDGET_MSEC := 4

## The folder that holds manifest.json. A relative path starts at the project, or at an exported game's executable.
@export var folder := ""
## With none, the city streams around the current camera.
@export var viewer: Node3D
@export_range(100, 10000, 1, "suffix:m") var view_distance := 1500.0
@export_range(0, 2000, 1, "suffix:m") var collision_distance := 128.0
@export_flags_3d_physics var collision_layer := 1
## How far out the navigation mesh is baked. With 0 there is none.
@export_range(0, 2000, 1, "suffix:m") var navigation_distance := 0.0
## The agent's size and the baker's settings. With none, they suit a person.
@export var navigation_template: NavigationMesh
## How brightly windows and lamps glow.
@export_range(0, 4) var night := 0.0:
	set(value):
		night = value
		if _materials:
			_materials.set_night(value)
## Materials of your own, by the names in the manifest, such as "Cityloom_asphalt".
@export var material_overrides: Dictionary[String, Material] = {}
## Draws the city around the editor's camera.
@export var preview_in_editor := false

var _folder: Folder
var _materials: Materials
var _props: Props
var _solids: Solids
var _navigation: Navigation
var _chunks: Array[Chunk] = []
var _place := Vector3.INF
var _is_settled := false


func _process(_delta: float) -> void:
	if Engine.is_editor_hint() and not (preview_in_editor and folder):
		_close()
		return
	var eye := _viewer_node()
	if eye == null or not open():
		return
	var place := to_local(eye.global_position)
	if place.distance_to(_place) > STRIDE:
		_place = place
		_is_settled = false
		_props.mark_stale()
	var deadline := Time.get_ticks_msec() + BUDGET_MSEC
	while not _is_settled and Time.get_ticks_msec() < deadline:
		if not _step():
			_is_settled = not _is_waiting()
			if _is_settled:
				settled.emit()
			break


func _exit_tree() -> void:
	_close()


## Reads the manifest, if that is still to do, and returns whether the folder can be used.
func open() -> bool:
	if _folder == null:
		_folder = Folder.new()
		_folder.failed.connect(_report)
		if _folder.open(folder):
			_add_parts()
	return not _folder.manifest.is_empty()


## Loads all that the viewer's position calls for, and blocks until it has. For the start, and after a teleport.
func load_now() -> void:
	if _viewer_node() == null or not open():
		return
	_place = to_local(_viewer_node().global_position)
	_props.mark_stale()
	while true:
		if _step():
			continue
		if not _is_waiting():
			break
		OS.delay_msec(2)
	_is_settled = true
	settled.emit()


## The entries of the manifest's `chunks`.
func chunk_entries() -> Array:
	return _folder.manifest.chunks if open() else []


## The streets, lanes, walks and buildings of one of those. Positions in it are from the entry's `position`.
func gameplay_data(entry: Dictionary) -> Dictionary:
	return _folder.read_json(entry.data)


func _add_parts() -> void:
	_materials = Materials.new(_folder, material_overrides, night)
	_props = Props.new(_folder, _materials)
	_solids = Solids.new(collision_layer)
	_navigation = Navigation.new(_solids, navigation_template)
	for entry: Dictionary in _folder.manifest.chunks:
		_chunks.append(Chunk.new(entry, _folder, _materials, _props, _solids))
	for part: Node in [_props, _solids, _navigation] + _chunks:
		add_child(part, false, INTERNAL_MODE_BACK)


## Does one piece of work, the most urgent first. Returns false if there is none to do for now.
func _step() -> bool:
	var is_playing := not Engine.is_editor_hint()
	var solid_distance := maxf(collision_distance, navigation_distance) + Solids.REACH if is_playing else 0.0
	if is_playing and _solids.step(_place, collision_distance, SLACK):
		return true
	var nearest: Chunk = null
	for chunk in _chunks:
		if chunk.step(_place, view_distance, solid_distance, SLACK):
			return true
		if chunk.wants_loading and (nearest == null or chunk.distance_to(_place) < nearest.distance_to(_place)):
			nearest = chunk
	if nearest and not _is_loading():
		nearest.start_loading()
		return true
	if _chunks.any(func(chunk: Chunk) -> bool: return chunk.show_parts(_place)):
		return true
	if _props.step(_place):
		return true
	return is_playing and not _is_loading() and _navigation.step(_place, navigation_distance, SLACK)


func _is_loading() -> bool:
	return _chunks.any(func(chunk: Chunk) -> bool: return chunk.is_loading())


func _is_waiting() -> bool:
	return _is_loading() or _navigation.is_baking()


func _viewer_node() -> Node3D:
	if Engine.is_editor_hint():
		return Engine.get_singleton("EditorInterface").get_editor_viewport_3d().get_camera_3d()
	return viewer if is_instance_valid(viewer) else get_viewport().get_camera_3d()


func _close() -> void:
	if _materials:
		for part: Node in [_props, _solids, _navigation] + _chunks:
			part.queue_free()
	_chunks = []
	_materials = null
	_folder = null
	_place = Vector3.INF


func _report(reason: String) -> void:
	push_error("Cityloom: " + reason)
	failed.emit(reason)
