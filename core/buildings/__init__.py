"""The buildings stage: from a neighbourhood's blocks to its buildings, by the block and footprint networks."""
