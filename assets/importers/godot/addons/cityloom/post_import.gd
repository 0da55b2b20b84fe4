@tool
extends EditorScenePostImport
## For a single GLB: choose this file as its Import Script, in the Import dock.

const SingleFile := preload("single_file.gd")


func _post_import(scene: Node) -> Object:
	SingleFile.lighten(scene)
	return scene
