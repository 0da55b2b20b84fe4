"""Cut-outs of lettering that is painted straight onto something: a van's side, or a blank wall."""

from __future__ import annotations

from .pen import Painter, Pen

_FIRMS = (
    ("Marlex", "24 h  555 0142", "#1f4f8f", "#d88a2a"),
    ("VERDANO", "555 0177", "#2c6338", "#8fb04a"),
    ("Postaro", "555 0109", "#b02a24", "#2b2b2d"),
)
"""An invented name, a line under it, and two colours."""
_BRANDS = (
    ("OLMERS", "1908", "#2f4a5c"),
    ("Corvina", "COLA", "#8a2f26"),
    ("BELTANE", "RADIO", "#3f5a3c"),
)
_FADED_WHITE = "#cfc6ae"


def _livery(pen: Pen, variant: int) -> None:
    name, line, colour, second = _FIRMS[variant]
    pen.roughness = 0.3
    pen.frame((0.01, 0.02, 0.99, 0.98), 0.003, "#8c8f91")
    pen.polygon([(0.02, 0.05), (0.98, 0.05), (0.98, 0.3), (0.7, 0.17), (0.02, 0.15)], colour)
    pen.polygon([(0.02, 0.18), (0.7, 0.2), (0.98, 0.34), (0.98, 0.42), (0.7, 0.24), (0.02, 0.21)], second)
    pen.disc((0.15, 0.63), 0.09, colour)
    pen.text(name[0], (0.08, 0.47, 0.22, 0.79), "#e6e6e0")
    pen.text(name, (0.28, 0.53, 0.9, 0.88), colour)
    pen.text(line, (0.3, 0.36, 0.76, 0.51), "#2b2b2d")


def _advert(pen: Pen, variant: int) -> None:
    """Its paint has flaked."""
    name, line, colour = _BRANDS[variant]
    pen.roughness = 0.9
    pen.box((0.02, 0.04, 0.98, 0.96), colour)
    pen.frame((0.04, 0.09, 0.96, 0.91), 0.008, _FADED_WHITE)
    pen.text(name, (0.08, 0.42, 0.92, 0.86), _FADED_WHITE)
    pen.text(line, (0.3, 0.15, 0.7, 0.4), "#c29a45")
    for x, y, length in pen.rng.random((260, 3)):
        pen.line([(x, y), (x + 0.03 * length, y)], 0.005, "#7d7264", 0.55)


PAINTERS: dict[str, Painter] = {"livery": _livery, "advert": _advert}
