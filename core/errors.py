"""Errors that a user can act on. Each message is one line that names the cause."""


class CityloomError(Exception):
    """Base of every error that is shown to the user without a traceback."""


class SettingsError(CityloomError):
    """A setting or argument is unknown or out of range."""


class InputError(CityloomError):
    """A file that the user gave cannot be read."""


class WorldError(CityloomError):
    """A stored world cannot be read, written or extended."""


class WeightsError(CityloomError):
    """A weight file is missing or damaged."""


class DeviceError(CityloomError):
    """The requested device or engine is not available."""


class ExportError(CityloomError):
    """An export cannot be written."""


class ExportArgumentError(ExportError, SettingsError):
    """An export is asked for by a name or a target that does not fit, such as a name with an unknown ending."""
