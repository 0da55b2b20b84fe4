"""python read_fbx.py FILE [--shapes]: what ufbx makes of an FBX, as JSON. Run apart, since ufbx can crash at exit."""

import json
import os
import sys

import ufbx

scene = ufbx.load_file(sys.argv[1])
# Every wrapper is kept alive, since freeing one can free the scene.
nodes, textures, settings = list(scene.nodes), list(scene.textures), scene.settings
meshes = [node.mesh for node in nodes]
rows, kept = {}, []
for node, mesh in zip(nodes, meshes, strict=True):
    rows[node.name] = {"lod_group": node.attrib_type == ufbx.ElementType.LOD_GROUP}
    if mesh is not None:
        rows[node.name] |= {"mesh": mesh.element_id, "uv_sets": len(mesh.uv_sets)}
        if "--shapes" in sys.argv:
            kept.append(materials := list(node.materials))
            points = [(p.x, p.y, p.z) for p in mesh.vertices]
            ends = [[extreme(axis) for axis in zip(*points, strict=True)] for extreme in (min, max)]
            rows[node.name] |= {"materials": [material.name for material in materials], "bounds": ends}
        if node.name.startswith("UCX_"):
            rows[node.name] |= {
                "vertices": [(p.x, p.y, p.z) for p in mesh.vertices],
                "indices": list(mesh.vertex_indices),
            }
facts = {"unit_m": settings.unit_meters, "up": int(settings.axes.up), "nodes": rows}
print(json.dumps(facts | {"textures": [texture.relative_filename for texture in textures]}), flush=True)
os._exit(0)
