"""What `core.buildings.decoders` once offered."""

GRID_STYLES: tuple[str, ...] = ()
"""The styles for which the decoder `auto` meant the grid. There never were any."""
