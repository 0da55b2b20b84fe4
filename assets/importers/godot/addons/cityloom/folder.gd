@tool
extends RefCounted
## Reads the files of an export as they are, with no import step. Any thread may call it.

signal failed(reason: String)

const TARGET := "godot"
const NEWEST_FORMAT := 1
const GLB_JSON_START := 20

## Empty until the folder has been opened.
var manifest := {}
var _path := ""


func open(path: String) -> bool:
	var home := OS.get_executable_path().get_base_dir()
	if OS.has_feature("editor"):
		home = ProjectSettings.globalize_path("res://")
	_path = path if path.is_absolute_path() else home.path_join(path).simplify_path()
	var found := read_json("manifest.json")
	if found.is_empty():
		return false
	if found.get("cityloom") != "export":
		failed.emit("%s holds no Cityloom export." % _path)
	elif found.format > NEWEST_FORMAT:
		failed.emit("This export has format %d. Use the add-on that came with it." % found.format)
	elif found.target != TARGET:
		failed.emit("This export is for %s. Export again with Godot as the target." % found.target)
	elif not found.has("materials"):
		failed.emit("This export is older than the add-on. Export it again.")
	else:
		manifest = found
	return not manifest.is_empty()


func read_json(file: String) -> Dictionary:
	var bytes := _read(file)
	var parser := JSON.new()
	if parser.parse(bytes.get_string_from_utf8()) == OK and parser.data is Dictionary:
		return parser.data
	if bytes:
		_fail("%s is not valid JSON." % _path.path_join(file))
	return {}


## Null if it cannot be read.
func read_image(file: String) -> Image:
	var bytes := _read(file)
	var image := Image.new()
	if bytes.is_empty():
		return null
	if (image.load_png_from_buffer(bytes) if file.ends_with(".png") else image.load_jpg_from_buffer(bytes)) != OK:
		_fail("%s is damaged." % _path.path_join(file))
		return null
	return image


## Each of a GLB's meshes by its node's name, as {"mesh": ImporterMesh, "transform": Transform3D}.
func read_models(file: String) -> Dictionary:
	var bytes := _read(file)
	var state := GLTFState.new()
	var bare := _without_images(bytes)
	if bare.is_empty() or GLTFDocument.new().append_from_buffer(bare, _path, state) != OK:
		if bytes:
			_fail("%s is damaged." % _path.path_join(file))
		return {}
	var models := {}
	var meshes := state.get_meshes()
	for node in state.get_nodes():
		if node.mesh >= 0:
			models[node.original_name] = {"mesh": meshes[node.mesh].mesh, "transform": node.xform}
	return models


static func vector_at(numbers: Array, start := 0) -> Vector3:
	return Vector3(numbers[start], numbers[start + 1], numbers[start + 2])


## Godot would decode every texture again for each file. The materials come from the manifest instead.
func _without_images(glb: PackedByteArray) -> PackedByteArray:
	if glb.size() < GLB_JSON_START or glb.decode_u32(8) != glb.size():
		return PackedByteArray()
	var json_end := GLB_JSON_START + glb.decode_u32(12)
	var document: Variant = JSON.parse_string(glb.slice(GLB_JSON_START, json_end).get_string_from_utf8())
	if document is not Dictionary:
		return PackedByteArray()
	document.erase("images")
	document.erase("textures")
	var names: Array = document.get("materials", [])
	document.materials = names.map(func(material: Dictionary) -> Dictionary: return {"name": material.name})
	var text := JSON.stringify(document, "", false, true).to_utf8_buffer()
	text.append_array(" ".repeat(posmod(-text.size(), 4)).to_utf8_buffer())
	var bare := glb.slice(0, GLB_JSON_START) + text + glb.slice(json_end)
	bare.encode_u32(8, bare.size())
	bare.encode_u32(12, text.size())
	return bare


func _read(file: String) -> PackedByteArray:
	var bytes := FileAccess.get_file_as_bytes(_path.path_join(file))
	if bytes.is_empty():
		_fail("%s is missing or empty." % _path.path_join(file))
	return bytes


func _fail(reason: String) -> void:
	failed.emit.call_deferred(reason)
