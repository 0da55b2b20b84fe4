"""Models for engines, from arrays: FBX, GLB, OpenUSD and folders for streaming. Blender's process imports it.

A chunk's `content` is arranged into `nodes` as a target wants them, and a writer turns those into a file.
"""
