"""Models for engines, from arrays: FBX, GLB, OpenUSD and folders for streaming. Blender's process imports it.

A chunk's `content` comes from its meshes (`own_models`) or from a scene. It is arranged into `nodes` as a target wants
them, `packing` turns their shapes into what a format holds, and a writer joins those into a file.
"""
