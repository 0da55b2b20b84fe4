"""An operator that is done at once, and shows an error as a message."""

from collections.abc import Callable

import bpy

from ..core.errors import CityloomError


class Reporting:
    report: Callable[[set[str], str], None]

    def run(self, context: bpy.types.Context) -> None:
        raise NotImplementedError

    def execute(self, context: bpy.types.Context) -> set[str]:
        try:
            self.run(context)
        except CityloomError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}
