"""python zip_script.py ZIP SCRATCH: install the extension in this Python's Blender, and generate and export with it."""

import os
import sys
import traceback
from pathlib import Path


def main(archive, scratch):
    os.environ["BLENDER_USER_RESOURCES"] = str(scratch / "resources")
    os.environ["CITYLOOM_HOME"] = str(scratch / "home")
    import bpy

    bpy.ops.extensions.package_install_files(filepath=archive, repo="user_default", enable_on_install=True)
    settings = bpy.context.scene.cityloom
    settings.style, settings.seed, settings.size = "countryside", 1, (1, 1)
    assert bpy.ops.cityloom.generate_district() == {"FINISHED"}
    exports = {"city.fbx": "unreal", "city.glb": "web"}
    if bpy.app.version >= (4, 5):
        exports["city.usdc"] = "plain"
    for name, target in exports.items():
        assert bpy.ops.cityloom.export(filepath=str(scratch / name), target=target) == {"FINISHED"}
        assert (scratch / name).stat().st_size > 1_000_000
    print(f"Blender {bpy.app.version_string} generated and exported")


if __name__ == "__main__":
    status = 0
    try:
        main(sys.argv[1], Path(sys.argv[2]))
    except BaseException:
        traceback.print_exc()
        status = 1
    sys.stdout.flush()
    # Blender's module can hang while Python shuts down.
    os._exit(status)
