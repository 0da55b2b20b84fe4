@tool
extends Node3D
## What a body stands on and bumps into, in square tiles. Those near the viewer have a collider.

const TILE_SIDE := 64.0
## A tile also has the triangles within this of it, which its navigation mesh needs.
const BORDER := 2.0
## A tile that is partly within a distance has nothing from further than this beyond it.
const REACH := 1.5 * TILE_SIDE

var _layer: int
## For each square, its `Tile` from each chunk, by that chunk's name.
var _tiles := {}
var _bodies := {}
var _complete_from := Vector3.INF


## Positions are the city's.
class Tile:
	var faces := PackedVector3Array()
	## What no agent may enter: the insides of buildings, and all below water. Each is [plan, bottom, top].
	var obstructions: Array[Array] = []


func _init(layer: int) -> void:
	name = "Solids"
	_layer = layer


## In plan.
static func distance_to(bounds: Rect2, place: Vector3) -> float:
	var plan := Vector2(place.x, place.z)
	return plan.distance_to(plan.clamp(bounds.position, bounds.end))


static func bounds_of(square: Vector2i) -> Rect2:
	return Rect2(square * TILE_SIDE, Vector2.ONE * TILE_SIDE)


## A `Tile` for each square that a chunk touches. Any thread may call it.
static func read_chunk(models: Dictionary, boxes: Array[PackedVector3Array], pivot: Vector3) -> Dictionary:
	var tiles := {}
	for model_name: String in models:
		if model_name.ends_with("_Buildings") or model_name.contains("_Detail_"):
			continue
		var faces: PackedVector3Array = models[model_name].transform.translated(pivot) * _faces_of(models[model_name].mesh)
		if model_name.ends_with("-convcolonly"):
			_add_convex(tiles, faces)
		elif model_name.ends_with("_Water"):
			_add_water(tiles, faces)
		else:
			for start in range(0, faces.size(), 3):
				_add_faces(tiles, faces.slice(start, start + 3))
	for faces in boxes:
		_add_faces(tiles, Transform3D(Basis(), pivot) * faces)
	return tiles


func add_chunk(chunk_name: String, tiles: Dictionary) -> void:
	for square: Vector2i in tiles:
		_tiles.get_or_add(square, {})[chunk_name] = tiles[square]
		if square in _bodies:
			_add_shape(_bodies[square], tiles[square], chunk_name)
	_complete_from = Vector3.INF


func remove_chunk(chunk_name: String) -> void:
	for square: Vector2i in _tiles.keys():
		if not _tiles[square].erase(chunk_name):
			continue
		if square in _bodies:
			_bodies[square].get_node(chunk_name).free()
		if _tiles[square].is_empty():
			_tiles.erase(square)


## The `Tile` of each chunk that touches a square.
func tiles_at(square: Vector2i) -> Array:
	return _tiles[square].values()


## The nearest square within a distance that is not among those that are `done`, or null.
func next_square(place: Vector3, distance: float, done: Dictionary) -> Variant:
	var nearest: Variant = null
	for square: Vector2i in _tiles:
		if square not in done and distance_to(bounds_of(square), place) < distance:
			distance = distance_to(bounds_of(square), place)
			nearest = square
	return nearest


## Makes one collider, and returns whether any was missing.
func step(place: Vector3, distance: float, slack: float) -> bool:
	if place == _complete_from:
		return false
	var square: Variant = next_square(place, distance, _bodies)
	if square != null:
		_bodies[square] = StaticBody3D.new()
		_bodies[square].collision_layer = _layer
		for chunk_name: String in _tiles[square]:
			_add_shape(_bodies[square], _tiles[square][chunk_name], chunk_name)
		add_child(_bodies[square])
		return true
	for built: Vector2i in _bodies.keys():
		if distance_to(bounds_of(built), place) > distance + slack:
			_bodies[built].queue_free()
			_bodies.erase(built)
	_complete_from = place
	return false


func _add_shape(body: StaticBody3D, tile: Tile, chunk_name: String) -> void:
	var collider := CollisionShape3D.new()
	collider.name = chunk_name
	if tile.faces:
		collider.shape = ConcavePolygonShape3D.new()
		collider.shape.set_faces(tile.faces)
	body.add_child(collider)


static func _faces_of(mesh: ImporterMesh) -> PackedVector3Array:
	var faces := PackedVector3Array()
	for surface in mesh.get_surface_count():
		var arrays := mesh.get_surface_arrays(surface)
		var vertices: PackedVector3Array = arrays[Mesh.ARRAY_VERTEX]
		for index: int in arrays[Mesh.ARRAY_INDEX]:
			faces.append(vertices[index])
	return faces


static func _add_faces(tiles: Dictionary, faces: PackedVector3Array) -> void:
	for tile in _touched(tiles, _box_of(faces)):
		tile.faces.append_array(faces)


static func _add_convex(tiles: Dictionary, faces: PackedVector3Array) -> void:
	var corners := PackedVector2Array()
	for vertex in faces:
		corners.append(Vector2(vertex.x, vertex.z))
	var plan := PackedVector3Array()
	for corner in Geometry2D.convex_hull(corners).slice(1):
		plan.append(Vector3(corner.x, 0, corner.y))
	var box := _box_of(faces)
	for tile in _touched(tiles, box):
		tile.faces.append_array(faces)
		tile.obstructions.append([plan, box.position.y, box.end.y + 1])


static func _add_water(tiles: Dictionary, faces: PackedVector3Array) -> void:
	for start in range(0, faces.size(), 3):
		var triangle := faces.slice(start, start + 3)
		var box := _box_of(triangle)
		for tile in _touched(tiles, box):
			tile.obstructions.append([triangle, box.position.y - TILE_SIDE, box.get_center().y])


static func _box_of(vertices: PackedVector3Array) -> AABB:
	var box := AABB(vertices[0], Vector3.ZERO)
	for vertex in vertices:
		box = box.expand(vertex)
	return box


static func _touched(tiles: Dictionary, box: AABB) -> Array[Tile]:
	var low := Vector3i((box.grow(BORDER).position / TILE_SIDE).floor())
	var high := Vector3i((box.grow(BORDER).end / TILE_SIDE).floor())
	var touched: Array[Tile] = []
	for x in range(low.x, high.x + 1):
		for z in range(low.z, high.z + 1):
			var square := Vector2i(x, z)
			if square not in tiles:
				tiles[square] = Tile.new()
			touched.append(tiles[square])
	return touched
