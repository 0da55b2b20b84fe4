"""A real place, imported: cleaned once, stored with the world, and then fixed content."""
