"""The detail that shows from the street: facades, roofs, boundaries, kerbs and wires. Start reading at `facades`.

It only adds to a chunk's finest LOD, and comes in a mesh for each block. So an engine can drop a far block's, and what
is left is the same building with its windows baked.
"""
