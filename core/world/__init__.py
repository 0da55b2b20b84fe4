"""The values that a world is made of: chunks, settings, styles, sketches and fixed content."""
