"""Ask a worker process for work, and follow it. Blender imports this, so it loads no native library of ours."""
