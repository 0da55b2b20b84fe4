"""Where chunks are made: in this process, in a pool of processes, or on Dask."""
