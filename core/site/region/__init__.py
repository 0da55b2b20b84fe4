"""The towns and arterials of a world whose site is of version 2.

lattice       where main roads cross
settlements   the city at the origin, its sub-centres, and the towns and villages at other crossroads
roads         the main roads between crossroads, with the gates through which arterials cross them
growth        how far each settlement has grown, which is farthest along roads, valleys and shores
avenues       long straight roads that cut across the lattice
"""
