"""An operator that is done at once, and shows an error as a message."""

from collections.abc import Callable
from typing import Any

from ..core.errors import CityloomError


class Reporting:
    report: Callable[[set[str], str], None]

    def run(self, context: Any) -> None:
        raise NotImplementedError

    def execute(self, context: Any) -> set[str]:
        try:
            self.run(context)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}
