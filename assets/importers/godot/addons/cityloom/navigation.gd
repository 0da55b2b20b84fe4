@tool
extends Node3D
## Bakes a navigation mesh for each tile near the viewer, and links it to its neighbours.
##
## Godot joins two meshes only along edges that are exactly the same, or by comparing every loose edge with every other.
## The first misses many and the second takes seconds, so the tiles' shared sides get links instead.

const Solids := preload("solids.gd")

const SIDES: Array[Vector2i] = [Vector2i.LEFT, Vector2i.RIGHT, Vector2i.UP, Vector2i.DOWN]
const ON_SIDE := 0.01
const LINK_SPACING := 6.0
## How far each end of a link lies within its tile.
const LINK_INSET := 0.05

var _solids: Solids
var _template: NavigationMesh
var _regions := {}
## For each square, and each of its SIDES, the edges of its mesh that lie on that side.
var _edges := {}
var _task := -1
var _baking_square: Vector2i
var _baking: NavigationMesh


func _init(solids: Solids, template: NavigationMesh) -> void:
	name = "Navigation"
	_solids = solids
	_template = template
	if _template == null:
		_template = NavigationMesh.new()
		_template.agent_radius = 0.25
		_template.agent_height = 1.75
		_template.agent_max_climb = 0.25
		_template.edge_max_error = 1.0
		_template.filter_walkable_low_height_spans = true


func _exit_tree() -> void:
	if is_baking():
		WorkerThreadPool.wait_for_task_completion(_task)
		_task = -1


func is_baking() -> bool:
	return _task >= 0


## Starts or finishes one tile, and returns whether it did.
func step(place: Vector3, distance: float, slack: float) -> bool:
	if is_baking():
		if not WorkerThreadPool.is_task_completed(_task):
			return false
		WorkerThreadPool.wait_for_task_completion(_task)
		_task = -1
		_add_region(_baking_square, _baking)
		return true
	for baked: Vector2i in _regions.keys():
		if Solids.distance_to(Solids.bounds_of(baked), place) > distance + slack:
			_remove_region(baked)
	var square: Variant = _solids.next_square(place, distance, _regions)
	if square != null:
		_start_baking(square)
	return square != null


func _start_baking(square: Vector2i) -> void:
	var source := NavigationMeshSourceGeometryData3D.new()
	for tile: Solids.Tile in _solids.tiles_at(square):
		if tile.faces:
			source.add_faces(tile.faces, Transform3D.IDENTITY)
		for obstruction in tile.obstructions:
			source.add_projected_obstruction(obstruction[0], obstruction[1], obstruction[2] - obstruction[1], false)
	var plan := Solids.bounds_of(square).grow(Solids.BORDER)
	# The baker has only a few thousand steps of height, so they start just below the tile.
	var heights := source.get_bounds()
	var bottom := snappedf(heights.position.y - 1, _template.cell_height)
	_baking_square = square
	_baking = _template.duplicate()
	_baking.border_size = Solids.BORDER
	_baking.filter_baking_aabb = AABB(
		Vector3(plan.position.x, bottom, plan.position.y), Vector3(plan.size.x, heights.size.y + 4, plan.size.y)
	)
	_task = WorkerThreadPool.add_task(NavigationServer3D.bake_from_source_geometry_data.bind(_baking, source))


func _add_region(square: Vector2i, mesh: NavigationMesh) -> void:
	var region := NavigationRegion3D.new()
	region.navigation_mesh = mesh
	region.use_edge_connections = false
	add_child(region)
	_regions[square] = region
	_edges[square] = _edges_on_sides(square, mesh)
	for side in SIDES:
		if square + side in _edges:
			region.add_child(_links(_edges[square][side], _edges[square + side][-side], side))


func _remove_region(square: Vector2i) -> void:
	for side in SIDES:
		if square + side in _regions and _regions[square + side].has_node(_links_name(-side)):
			_regions[square + side].get_node(_links_name(-side)).free()
	_regions[square].queue_free()
	_regions.erase(square)
	_edges.erase(square)


func _edges_on_sides(square: Vector2i, mesh: NavigationMesh) -> Dictionary:
	var edges := {}
	var vertices := mesh.get_vertices()
	var middle := Solids.bounds_of(square).get_center()
	for side in SIDES:
		var outwards := Vector3(side.x, 0, side.y)
		var line := outwards.dot(Vector3(middle.x, 0, middle.y)) + Solids.TILE_SIDE / 2 - ON_SIDE
		edges[side] = []
		for number in mesh.get_polygon_count():
			var polygon := mesh.get_polygon(number)
			for corner in polygon.size():
				var start := vertices[polygon[corner - 1]]
				var end := vertices[polygon[corner]]
				if start.dot(outwards) > line and end.dot(outwards) > line:
					edges[side].append([start, end])
	return edges


func _links(own: Array, theirs: Array, side: Vector2i) -> Node3D:
	var links := Node3D.new()
	links.name = _links_name(side)
	var axis := Vector3.AXIS_Z if side.x else Vector3.AXIS_X
	var inset := Vector3(side.x, 0, side.y) * LINK_INSET
	for edge: Array in own:
		for other: Array in theirs:
			var low := maxf(minf(edge[0][axis], edge[1][axis]), minf(other[0][axis], other[1][axis]))
			var high := minf(maxf(edge[0][axis], edge[1][axis]), maxf(other[0][axis], other[1][axis]))
			var count := ceili((high - low - ON_SIDE) / LINK_SPACING)
			for number in count:
				var along := lerpf(low, high, (number + 0.5) / count)
				var start := _point_on(edge, axis, along)
				var end := _point_on(other, axis, along)
				if absf(start.y - end.y) < _template.agent_height / 2:
					var link := NavigationLink3D.new()
					link.start_position = start - inset
					link.end_position = end + inset
					links.add_child(link)
	return links


static func _point_on(edge: Array, axis: int, along: float) -> Vector3:
	return edge[0].lerp(edge[1], inverse_lerp(edge[0][axis], edge[1][axis], along))


static func _links_name(side: Vector2i) -> String:
	return "Links%d" % SIDES.find(side)
