"""Readers of heightmaps and elevation models. Each gives a `Raster`, and `reading.py` chooses among them."""
