extends CharacterBody3D
## A first-person walker that steps up kerbs.

const WALK_SPEED := 3.0
const RUN_SPEED := 8.0
const JUMP_SPEED := 4.0
const STEP_HEIGHT := 0.5
const RADIANS_A_PIXEL := 0.003
## It has fallen off the edge of the city, and goes back to where it last stood.
const FALLING_SPEED_LIMIT := 60.0

@onready var _eyes: Camera3D = $Eyes
@onready var _last_footing := position


func _unhandled_input(event: InputEvent) -> void:
	if event is InputEventMouseButton and event.pressed:
		Input.mouse_mode = Input.MOUSE_MODE_CAPTURED
	elif event.is_action_pressed("ui_cancel"):
		Input.mouse_mode = Input.MOUSE_MODE_VISIBLE
	elif event is InputEventMouseMotion and Input.mouse_mode == Input.MOUSE_MODE_CAPTURED:
		rotate_y(-event.relative.x * RADIANS_A_PIXEL)
		_eyes.rotation.x = clampf(_eyes.rotation.x - event.relative.y * RADIANS_A_PIXEL, -1.5, 1.5)


func _physics_process(delta: float) -> void:
	var wish := Vector3(_held(KEY_D) - _held(KEY_A), 0, _held(KEY_S) - _held(KEY_W)).normalized()
	if is_on_floor() and _held(KEY_SPACE):
		velocity.y = JUMP_SPEED
	walk(basis * wish * (RUN_SPEED if _held(KEY_SHIFT) else WALK_SPEED), delta)


## One physics step, at a velocity in plan.
func walk(level_velocity: Vector3, delta: float) -> void:
	velocity = Vector3(level_velocity.x, velocity.y, level_velocity.z) + get_gravity() * delta
	if is_on_floor():
		_last_footing = position - level_velocity.normalized()
		_step_up(level_velocity * delta)
	move_and_slide()
	if velocity.y < -FALLING_SPEED_LIMIT:
		position = _last_footing + Vector3.UP
		velocity = Vector3.ZERO


## Rises onto what is in the way, if there is room above it.
func _step_up(stride: Vector3) -> void:
	var hit := KinematicCollision3D.new()
	if not test_move(global_transform, stride, hit) or hit.get_angle() < floor_max_angle:
		return
	var raised := global_transform.translated(Vector3.UP * STEP_HEIGHT)
	var ahead: Vector3 = stride.normalized() * $Body.shape.radius
	if test_move(global_transform, Vector3.UP * STEP_HEIGHT) or test_move(raised, ahead):
		return
	if test_move(raised.translated(ahead), Vector3.DOWN * STEP_HEIGHT, hit) and hit.get_angle() < floor_max_angle:
		global_position = raised.origin + ahead + hit.get_travel()


static func _held(key: Key) -> float:
	return 1.0 if Input.is_physical_key_pressed(key) else 0.0
