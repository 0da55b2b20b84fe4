"""Place the Cityloom export beside this file in the open Unreal Engine 5 level.

Run it with Tools > Execute Python Script. The work is done by the package `cityloom_unreal`, beside it.
"""

import importlib
import sys
from pathlib import Path

PACKAGE = "cityloom_unreal"


def main() -> None:
    folder = Path(__file__).resolve().parent
    # The editor keeps its modules between runs, and they may be another export's.
    for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
        del sys.modules[name]
    sys.path.insert(0, str(folder))
    try:
        importlib.import_module(f"{PACKAGE}.city").import_or_explain(folder)
    finally:
        sys.path.remove(str(folder))


if __name__ == "__main__":
    main()
