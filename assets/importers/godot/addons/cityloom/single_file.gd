@tool
extends RefCounted
## Lightens the scene of a single GLB: its props become MultiMeshes, and its detail shows only from near by.

const SQUARE_SIDE := 256.0
const DETAIL_DISTANCE := 110.0


static func lighten(scene: Node) -> void:
	for group in scene.find_children("Chunk_*_Props", "Node3D", true, false):
		_instance_props(group, scene)
	for detail: MeshInstance3D in scene.find_children("Chunk_*_Detail_*", "MeshInstance3D", true, false):
		# Godot measures from the middle of the bounds.
		detail.visibility_range_end = DETAIL_DISTANCE + detail.get_aabb().size.length() / 2


static func _instance_props(group: Node, scene: Node) -> void:
	var transforms := {}
	for prop: MeshInstance3D in group.find_children("*", "MeshInstance3D", false, false):
		var square := (Vector2(prop.position.x, prop.position.z) / SQUARE_SIDE).floor()
		transforms.get_or_add([prop.mesh, square], []).append(prop.transform)
		prop.free()
	for key: Array in transforms:
		var node := MultiMeshInstance3D.new()
		node.multimesh = MultiMesh.new()
		node.multimesh.transform_format = MultiMesh.TRANSFORM_3D
		node.multimesh.mesh = key[0]
		node.multimesh.instance_count = transforms[key].size()
		for number: int in transforms[key].size():
			node.multimesh.set_instance_transform(number, transforms[key][number])
		group.add_child(node, true)
		node.owner = scene
