extends Node3D
## Stands the walker on a pavement near the middle of the city, and switches between day and night.

const City := preload("../addons/cityloom/city.gd")
const Folder := preload("../addons/cityloom/folder.gd")
## Of the daylight.
const MOONLIGHT := 0.12

@onready var _city: City = $City
@onready var _walker: CharacterBody3D = $Walker
@onready var _sunlight: float = $Sun.light_energy
@onready var _ambient_light: float = $Sky.environment.ambient_light_energy


func _ready() -> void:
	_city.failed.connect(func(reason: String) -> void: $Help.text = reason)
	if _city.open():
		_walker.position = _start()
		_city.load_now()


func _unhandled_key_input(event: InputEvent) -> void:
	if event.is_pressed() and not event.is_echo() and event.physical_keycode == KEY_N:
		set_night(_city.night == 0)


func set_night(is_night: bool) -> void:
	var light := MOONLIGHT if is_night else 1.0
	var environment: Environment = $Sky.environment
	_city.night = 1.0 if is_night else 0.0
	$Sun.light_energy = _sunlight * light
	environment.ambient_light_energy = _ambient_light * light
	environment.fog_light_energy = light
	environment.sky.sky_material.energy_multiplier = light


func _start() -> Vector3:
	var entries := _city.chunk_entries().duplicate()
	var middle := Vector3.ZERO
	for entry: Dictionary in entries:
		middle += _middle_of(entry) / entries.size()
	entries.sort_custom(
		func(first: Dictionary, second: Dictionary) -> bool:
			return _middle_of(first).distance_to(middle) < _middle_of(second).distance_to(middle)
	)
	for entry: Dictionary in entries:
		var nearest := Vector3.INF
		for walk: Dictionary in _city.gameplay_data(entry).get("walks", []):
			var place := Folder.vector_at(entry.position) + Folder.vector_at(walk.points[0])
			if walk.kind == "pavement" and place.distance_to(middle) < nearest.distance_to(middle):
				nearest = place
		if nearest.is_finite():
			return nearest + Vector3.UP
	# There is no pavement, so the walker drops in from above.
	var above := _middle_of(entries[0])
	return Vector3(above.x, entries[0].bounds_max[1], above.z)


static func _middle_of(entry: Dictionary) -> Vector3:
	return (Folder.vector_at(entry.bounds_min) + Folder.vector_at(entry.bounds_max)) / 2
