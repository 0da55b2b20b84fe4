"""Export in a process whose files cannot grow past a limit, which fails each write as a full disk would.

full_disk_script.py LIMIT command|operator ARGUMENT...
"""

import os
import resource
import sys
from pathlib import Path

from cityloom.cli import main
from cityloom.core.jobs.job import Job


def fill_disk(limit_bytes):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit_bytes, resource.getrlimit(resource.RLIMIT_FSIZE)[1]))


def run_command(limit_bytes, name, world, file, *options):
    """A worker that only meshes starts before the disk fills, since its scratch files are not on that disk."""
    start = Job.start

    def start_then_fill(job, request):
        start(job, request)
        fill_disk(limit_bytes)

    if name == "export" and Path(file).suffix != ".blend":
        fill_disk(limit_bytes)
    else:
        Job.start = start_then_fill
    return main([name, world, file, *options])


def run_operator(limit_bytes, blend, file):
    """Blender prints an operator's error to stdout, and raises it in a script."""
    import bpy
    import cityloom

    cityloom.register()
    bpy.ops.wm.open_mainfile(filepath=blend)
    before = {item.name for item in bpy.data.objects}
    fill_disk(limit_bytes)
    try:
        bpy.ops.cityloom.export(filepath=file)
    except RuntimeError as error:
        print(str(error).strip(), file=sys.stderr)
        assert {item.name for item in bpy.data.objects} == before
        return 1
    return 0


if __name__ == "__main__":
    limit, how, *arguments = sys.argv[1:]
    status = {"command": run_command, "operator": run_operator}[how](int(limit), *arguments)
    # Blender's module can hang while Python shuts down.
    os._exit(status)
