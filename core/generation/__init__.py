"""The pipeline from settings to a chunk. Start reading at `pipeline`."""
