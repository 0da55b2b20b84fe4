@tool
extends RefCounted
## One material for each in the manifest, made when it is first needed and shared by every mesh.

const Folder := preload("folder.gd")
const SURFACE := preload("surface.gdshaderinc")
const MAPS := ["colour_map", "roughness_map", "metallic_map", "normal_map", "emission_map"]
const DEFINES := {"opaque": "", "cut_out": "#define CUT_OUT", "blended": "#define BLENDED"}

var _folder: Folder
var _night: float
var _entries := {}
var _made := {}
var _shaders := {}
var _textures := {}
var _glowing: Array[ShaderMaterial] = []


func _init(folder: Folder, overrides: Dictionary, night: float) -> void:
	_folder = folder
	_night = night
	_made.merge(overrides)
	for entry: Dictionary in folder.manifest.materials:
		_entries[entry.name] = entry


func set_night(night: float) -> void:
	_night = night
	for material in _glowing:
		material.set_shader_parameter("emission", Vector3.ONE * night)


## A mesh that can be drawn, from one that `Folder.read_models` gave.
func dressed(source: ImporterMesh) -> ArrayMesh:
	var mesh := source.get_mesh()
	for surface in mesh.get_surface_count():
		mesh.surface_set_material(surface, _named(source.get_surface_material(surface).resource_name))
	return mesh


func _named(name: String) -> Material:
	if name not in _made:
		_made[name] = _make(_entries[name]) if name in _entries else null
	return _made[name]


func _make(entry: Dictionary) -> ShaderMaterial:
	var material := ShaderMaterial.new()
	material.resource_name = entry.name
	material.shader = _shader(entry.blend, entry.two_sided)
	var colour: Array = entry.colour
	material.set_shader_parameter("colour", Vector4(colour[0], colour[1], colour[2], colour[3]))
	material.set_shader_parameter("roughness", entry.roughness)
	material.set_shader_parameter("metallic", entry.metallic)
	material.set_shader_parameter("emission", Vector3.ONE * _night if entry.night else Folder.vector_at(entry.emission))
	for map: String in MAPS:
		if map in entry:
			material.set_shader_parameter(map, _texture(entry[map]))
	if entry.night:
		_glowing.append(material)
	return material


func _shader(blend: String, is_two_sided: bool) -> Shader:
	var lines := [
		"shader_type spatial;",
		"render_mode cull_disabled;" if is_two_sided else "",
		DEFINES[blend],
		'#include "%s"' % SURFACE.resource_path,
	]
	var code := "\n".join(lines)
	if code not in _shaders:
		_shaders[code] = Shader.new()
		_shaders[code].code = code
	return _shaders[code]


func _texture(file: String) -> Texture2D:
	if file not in _textures:
		var image := _folder.read_image(file)
		if image:
			image.generate_mipmaps()
		_textures[file] = ImageTexture.create_from_image(image) if image else null
	return _textures[file]
