"""The worker process, which generates, edits and meshes. `core.jobs` is the other side."""
