"""The layers of a world: streets, buildings and so on. Each is declared once, in `declarations`.

Assembly, storage, fixed content, edits, the map and GeoJSON all loop over those declarations. `layer` says what a
declaration holds, and `kinds` has the three ways in which features are cut to chunks.
"""
