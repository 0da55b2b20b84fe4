"""What this process has cost."""

import sys


def peak_memory_mb() -> float:
    """0 on Windows, which lacks the call."""
    if sys.platform == "win32":
        return 0.0
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
