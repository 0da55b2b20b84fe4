"""A world on disk: its header, its input files and its chunks."""
