"""The natural land of the second site version: a continent, the rivers that drain it, and their valleys.

    continent   smooth noise says how far inland each point is, and so where the sea lies and how high the land
    drainage    each node of a sparse lattice drains to a lower neighbour, and counts the nodes that drain through it
    courses     each link becomes a winding line with a width and a level: a dry valley, a river, or the arm of a lake
    valleys     square tiles hold the heights that follow from the courses near them
    siting      the world's origin is put at a good place for its city

Every step reads a bounded area of the one before. Places are complex numbers, in the continent's own coordinates.
"""
