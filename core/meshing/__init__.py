"""From a stored chunk to arrays that a game can draw. Start reading at `chunk_meshes`.

`mesh`, `materials`, `props` and `looks` need only numpy, so Blender's own process may import them.
"""
