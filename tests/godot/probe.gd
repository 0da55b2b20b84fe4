extends Node
## What the tests' scripts share. Each overrides `run`, and sends what it measures to the test.

const Folder := preload("res://addons/cityloom/folder.gd")

var options: Dictionary = JSON.parse_string(FileAccess.get_file_as_string("res://options.json"))


func _ready() -> void:
	get_viewport().disable_3d = true
	await get_tree().process_frame
	await run()
	send("done", true)


func run() -> void:
	await get_tree().process_frame


func send(key: String, value: Variant) -> void:
	print("%s at %d ms" % [key, Time.get_ticks_msec()])
	JavaScriptBridge.get_interface("window").send(key, JSON.stringify(value))


## Draws one frame.
func drawn() -> Dictionary:
	get_viewport().disable_3d = false
	await RenderingServer.frame_post_draw
	var counts := {
		"draw_calls": RenderingServer.get_rendering_info(RenderingServer.RENDERING_INFO_TOTAL_DRAW_CALLS_IN_FRAME),
		"triangles": RenderingServer.get_rendering_info(RenderingServer.RENDERING_INFO_TOTAL_PRIMITIVES_IN_FRAME),
	}
	counts.png = Marshalls.raw_to_base64(get_viewport().get_texture().get_image().save_png_to_buffer())
	get_viewport().disable_3d = true
	return counts


static func numbers(place: Vector3) -> Array:
	return [place.x, place.y, place.z]
