extends "probe.gd"
## Plays the sample project: looks round, bakes navigation, finds doors, and walks.

const SingleFile := preload("res://addons/cityloom/single_file.gd")
const SPEED := 5.0
const STEP_S := 1.0 / 60

var city: Node3D
var walker: CharacterBody3D


func run() -> void:
	var sample: Node3D = load("res://sample/walk.tscn").instantiate()
	city = sample.get_node("City")
	walker = sample.get_node("Walker")
	city.folder = "res://city"
	sample.get_node("Help").hide()
	add_child(sample)
	await frames(40)
	send("start", {"on_floor": walker.is_on_floor(), "place": numbers(walker.position)})
	walker.set_physics_process(false)
	send("views", await look_round(sample))
	if "doors" in options:
		await bake_everything()
		send("doors", reach_doors())
		var routes := []
		for ends: Array in options.routes:
			routes.append(path_between(Folder.vector_at(ends[0]), Folder.vector_at(ends[1])))
		city.navigation_distance = 0
		var walks := []
		for route: PackedVector3Array in routes:
			walks.append(await follow(route))
		send("walks", walks)
	for kind: String in ["cars", "fences"]:
		var ends := []
		for line: Array in options.get(kind, []):
			ends.append(await push(Folder.vector_at(line[0]), Folder.vector_at(line[1])))
		send(kind, ends)
	await stand_at(Vector3(9000, 0, 0))
	send("left_behind", city.find_children("*", "VisualInstance3D", true, false).filter(is_shown).size())
	if "water" in options:
		await wade(sample)
	if FileAccess.file_exists("res://single.glb"):
		lighten_single_file()


func is_shown(node: Node3D) -> bool:
	return node.visible and not node.is_queued_for_deletion()


func frames(count: int) -> void:
	for _frame in count:
		await get_tree().physics_frame


func stand_at(place: Vector3) -> void:
	walker.position = place
	walker.velocity = Vector3.ZERO
	city.load_now()
	await frames(2)


func look_round(sample: Node3D) -> Array:
	var views := []
	for view: Dictionary in options.views:
		sample.set_night(view.get("night", false))
		walker.rotation.y = view.yaw
		await stand_at(Folder.vector_at(view.place))
		views.append(await drawn())
	return views


func bake_everything() -> void:
	var map := city.get_world_3d().navigation_map
	city.navigation_distance = 2000
	await stand_at(Vector3.ZERO)
	# Regions and then the map take their changes in turn, over several frames.
	var iteration := -1
	while iteration != NavigationServer3D.map_get_iteration_id(map):
		iteration = NavigationServer3D.map_get_iteration_id(map)
		await frames(8)
	send("baked", NavigationServer3D.map_get_regions(map).size())


## In a second export, which takes the place of the first.
func wade(sample: Node3D) -> void:
	city.free()
	city = load("res://addons/cityloom/city.gd").new()
	city.folder = "res://pond"
	city.navigation_distance = 100
	sample.add_child(city)
	var start := Folder.vector_at(options.water[0][0])
	var end := await push(start, Folder.vector_at(options.water[0][1]))
	await frames(20)
	var nearest := NavigationServer3D.map_get_closest_point(city.get_world_3d().navigation_map, start)
	send("water", {"end": end, "to_navmesh": level(nearest - start).length()})


func path_between(start: Vector3, end: Vector3) -> PackedVector3Array:
	var query := NavigationPathQueryParameters3D.new()
	query.map = city.get_world_3d().navigation_map
	query.start_position = start
	query.target_position = end
	query.path_search_max_polygons = 0
	var result := NavigationPathQueryResult3D.new()
	NavigationServer3D.query_path(query, result)
	return result.path


## Where the path to each ends. It starts from the last door that was reached, and if that fails from a pavement.
func reach_doors() -> Array:
	var pavement := Folder.vector_at(options.routes[0][0])
	var last := pavement
	var ends := []
	for door: Vector3 in options.doors.map(Folder.vector_at):
		var end := door
		for start: Vector3 in [last, pavement]:
			end = path_between(start, door)[-1]
			if level(end - door).length() < 1:
				last = end
				break
		ends.append(numbers(end))
	return ends


## Colliders stream in as it goes, frame by frame.
func follow(route: PackedVector3Array) -> Dictionary:
	await stand_at(route[0])
	var track := [numbers(walker.position)]
	var steps := 0
	for corner in route:
		var steps_left := int(3 * corner.distance_to(walker.position) / (SPEED * STEP_S)) + 60
		while level(corner - walker.position).length() > 0.1:
			step_towards(corner, steps)
			steps_left -= 1
			steps += 1
			if steps % 30 == 0:
				track.append(numbers(walker.position))
				await get_tree().process_frame
				await frames(1)
			if steps_left < 0:
				return {"arrived": false, "track": track}
	return {"arrived": true, "track": track}


## A navigation mesh cuts corners by up to a cell. So where it snags, it steps half a metre aside, as a player would.
func step_towards(place: Vector3, steps: int) -> void:
	var from := walker.position
	var velocity := level(place - from).normalized() * SPEED
	walker.walk(velocity, STEP_S)
	if walker.position.distance_to(from) < 0.1 * SPEED * STEP_S:
		for _step in 6:
			walker.walk(velocity.rotated(Vector3.UP, (1.9 if steps % 3 else -1.9)), STEP_S)


## Where it is after walking for long enough to get from one place to the other.
func push(start: Vector3, end: Vector3) -> Array:
	await stand_at(start)
	for _step in 90:
		walker.walk(Vector3.ZERO, STEP_S)
	for _step in int(level(end - start).length() / (SPEED * STEP_S)):
		walker.walk(level(end - start).normalized() * SPEED, STEP_S)
	return numbers(walker.position)


static func level(offset: Vector3) -> Vector3:
	return Vector3(offset.x, 0, offset.z)


## Loads it as the editor would.
func lighten_single_file() -> void:
	var document := GLTFDocument.new()
	var state := GLTFState.new()
	document.append_from_file("res://single.glb", state)
	var scene := document.generate_scene(state)
	var before := scene.find_children("*", "MeshInstance3D").size()
	SingleFile.lighten(scene)
	var instances := 0
	for node: MultiMeshInstance3D in scene.find_children("*", "MultiMeshInstance3D"):
		instances += node.multimesh.instance_count
	send("single", {"before": before, "after": scene.find_children("*", "MeshInstance3D").size(), "instances": instances})
	scene.free()
