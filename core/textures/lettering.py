"""Invented names for shops, and katakana drawn stroke by stroke, since Pillow's font has none."""

from __future__ import annotations

from numpy.random import Generator

from .pen import Box, Colour, Pen

# Each tuple has a trade for each of the SHOP_PAINTS.
_TRADES = {
    "english": ("Wines", "Grocery", "Books", "Outfitters", "Bakery", "Deli", "Pharmacy", "Coffee"),
    "continental": ("Vins", "Primeur", "Librairie", "Mode", "Boulangerie", "Brasserie", "Pharmacie", "Bistro"),
}
_SYLLABLES = {
    "english": (
        ("Hal", "Brin", "Cor", "Tad", "Wex", "Ot", "Pem", "Lor"),
        ("wick", "dlow", "berry", "nett", "mund", "ley"),
    ),
    "continental": (
        ("Val", "Bel", "Mor", "Cla", "Dor", "Lu", "Fa", "Ori"),
        ("vreau", "nelle", "rique", "vaux", "zier"),
    ),
}
# Strokes on a grid of ten by ten from the lower left, each as the digits of its points' x and y.
_KATAKANA = {
    "a": "18988655 463310", "i": "895614 5650", "u": "5958 161888847130", "e": "2888 5851 0191",
    "ka": "17877060 494410",
    "ki": "1788 0495 4960", "ku": "3915 38887330", "ko": "18888111", "sa": "0797 3934 797440", "su": "1888644110 5490",
    "ta": "3915 38887330 3573", "te": "2888 0595 555220", "to": "3930 3683", "na": "0696 595420", "ni": "2787 0191",
    "ha": "3711 6791", "ma": "08986452 3571", "mi": "2887 2584 1280", "me": "796310 2682", "ra": "2989 16867230",
    "ri": "2924 898450", "ru": "383300 686094", "ro": "1118888111", "n": "1847 115296", "ho": "0797 5950 2512 7592",
}  # fmt: skip


def shop_name(language: str, trade: int, rng: Generator) -> str:
    name = "".join(str(rng.choice(part)) for part in _SYLLABLES[language])
    goods = _TRADES[language][trade]
    return f"{name} {goods}" if language == "english" else f"{goods} {name}"


def write_katakana(pen: Pen, box: Box, letters: int, colour: Colour, *, downwards: bool = False) -> None:
    """A word of random syllables."""
    left, bottom, right, top = box
    width = (right - left) / (1 if downwards else letters)
    height = (top - bottom) / (letters if downwards else 1)
    for number, sound in enumerate(pen.rng.choice(list(_KATAKANA), letters, replace=False)):
        x = left if downwards else left + number * width
        y = top - (number + 1) * height if downwards else bottom
        for stroke in _KATAKANA[sound].split():
            points = zip(map(int, stroke[::2]), map(int, stroke[1::2]), strict=True)
            pen.line([(x + width * (a + 1) / 11, y + height * (b + 1) / 11) for a, b in points], 0.13 * width, colour)
