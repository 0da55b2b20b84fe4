@tool
extends Node3D
## The props of all loaded chunks: one MultiMesh for each LOD of each model, filled by distance from the viewer.

const Folder := preload("folder.gd")
const Materials := preload("materials.gd")
const Solids := preload("solids.gd")

const NUMBERS_A_TRANSFORM := 10
const NUMBERS_A_BOX := 6
## In a MultiMesh's buffer.
const FLOATS_AN_INSTANCE := 12
const GROUP_SIDE := 64.0

var _folder: Folder
var _materials: Materials
var _entries := {}
var _unit_box := BoxMesh.new().get_faces()
## For each model's name, its `Group` by each chunk's name.
var _groups := {}
## For each model's name, a MultiMeshInstance3D for each LOD.
var _nodes := {}
var _stale := {}


## Instances of one model that lie together, so that most can take their LOD at once.
class Group:
	var bounds: Rect2
	var buffer := PackedFloat32Array()
	var parts: Array[Group] = []

	func add(placed: Transform3D) -> void:
		var plan := Vector2(placed.origin.x, placed.origin.z)
		bounds = bounds.expand(plan) if buffer else Rect2(plan, Vector2.ZERO)
		for row in 3:
			buffer.append_array([placed.basis.x[row], placed.basis.y[row], placed.basis.z[row], placed.origin[row]])


func _init(folder: Folder, materials: Materials) -> void:
	name = "Props"
	_folder = folder
	_materials = materials
	for entry: Dictionary in folder.manifest.props:
		_entries[entry.name] = entry


## A `Group` for each model. Any thread may call it.
func read_chunk(chunk: Dictionary) -> Dictionary:
	var groups := {}
	for instances: Dictionary in chunk.instances:
		var whole := Group.new()
		var squares := {}
		for placed in _transforms(instances.transforms, Folder.vector_at(chunk.position)):
			var square := Vector2i((Vector2(placed.origin.x, placed.origin.z) / GROUP_SIDE).floor())
			if square not in squares:
				squares[square] = Group.new()
				whole.parts.append(squares[square])
			squares[square].add(placed)
			whole.add(placed)
		groups[instances.prop] = whole
	return groups


## The triangles of each collider box in a chunk, from its pivot. Any thread may call it.
func collider_faces(chunk: Dictionary) -> Array[PackedVector3Array]:
	var faces: Array[PackedVector3Array] = []
	for instances: Dictionary in chunk.instances:
		var numbers: Array = _entries[instances.prop].colliders
		for start in range(0, numbers.size(), NUMBERS_A_BOX):
			var box := Transform3D(Basis.from_scale(Folder.vector_at(numbers, start + 3)), Folder.vector_at(numbers, start))
			for placed in _transforms(instances.transforms, Vector3.ZERO):
				faces.append(placed * box * _unit_box)
	return faces


func add_chunk(chunk_name: String, groups: Dictionary) -> void:
	for model: String in groups:
		_groups.get_or_add(model, {})[chunk_name] = groups[model]
		_stale[model] = true


func remove_chunk(chunk_name: String) -> void:
	for model: String in _groups:
		if _groups[model].erase(chunk_name):
			_stale[model] = true


## The viewer has moved. Models that are waiting already keep their turn.
func mark_stale() -> void:
	for model: String in _groups:
		_stale[model] = true


## Fills the MultiMeshes of one model, and returns whether any was waiting.
func step(place: Vector3) -> bool:
	if _stale.is_empty():
		return false
	var model: String = _stale.keys()[0]
	_stale.erase(model)
	if model not in _nodes:
		_nodes[model] = _make_nodes(_entries[model])
	var nodes: Array = _nodes[model]
	if nodes.is_empty():
		return true
	var reach: Array = _entries[model].lod_distances
	# A model with fewer LODs than distances keeps its last one to the last distance.
	reach = reach.slice(0, nodes.size() - 1) + [reach[-1] if reach else INF]
	var buffers: Array[PackedFloat32Array] = []
	buffers.resize(nodes.size())
	for group: Group in _groups[model].values():
		_sort_into(buffers, group, reach, place)
	for lod in nodes.size():
		nodes[lod].visible = not buffers[lod].is_empty()
		if nodes[lod].visible:
			@warning_ignore("integer_division")
			nodes[lod].multimesh.instance_count = buffers[lod].size() / FLOATS_AN_INSTANCE
			nodes[lod].multimesh.buffer = buffers[lod]
	return true


func _sort_into(buffers: Array[PackedFloat32Array], group: Group, reach: Array, place: Vector3) -> void:
	var plan := Vector2(place.x, place.z)
	var furthest := (plan - group.bounds.position).abs().max((plan - group.bounds.end).abs()).length()
	var lod := reach.bsearch(Solids.distance_to(group.bounds, place))
	if lod == reach.bsearch(furthest):
		if lod < buffers.size():
			buffers[lod].append_array(group.buffer)
	elif group.parts:
		for part in group.parts:
			_sort_into(buffers, part, reach, place)
	else:
		for start in range(0, group.buffer.size(), FLOATS_AN_INSTANCE):
			lod = reach.bsearch(plan.distance_to(Vector2(group.buffer[start + 3], group.buffer[start + 11])))
			if lod < buffers.size():
				buffers[lod].append_array(group.buffer.slice(start, start + FLOATS_AN_INSTANCE))


func _make_nodes(entry: Dictionary) -> Array[MultiMeshInstance3D]:
	var models := _folder.read_models(entry.file)
	if "far_file" in entry:
		models.merge(_folder.read_models(entry.far_file))
	var nodes: Array[MultiMeshInstance3D] = []
	for model_name: String in models:
		var node := MultiMeshInstance3D.new()
		node.name = model_name
		node.multimesh = MultiMesh.new()
		node.multimesh.transform_format = MultiMesh.TRANSFORM_3D
		node.multimesh.mesh = _materials.dressed(models[model_name].mesh)
		# The last of several LODs lies beyond the usual reach of shadows, and would be drawn again for nothing.
		if nodes and nodes.size() == models.size() - 1:
			node.cast_shadow = GeometryInstance3D.SHADOW_CASTING_SETTING_OFF
		add_child(node)
		nodes.append(node)
	return nodes


static func _transforms(numbers: Array, pivot: Vector3) -> Array[Transform3D]:
	var transforms: Array[Transform3D] = []
	for start in range(0, numbers.size(), NUMBERS_A_TRANSFORM):
		var turn := Quaternion(numbers[start + 3], numbers[start + 4], numbers[start + 5], numbers[start + 6])
		var linear := Basis(turn.normalized()) * Basis.from_scale(Folder.vector_at(numbers, start + 7))
		transforms.append(Transform3D(linear, pivot + Folder.vector_at(numbers, start)))
	return transforms
