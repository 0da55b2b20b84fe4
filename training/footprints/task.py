"""Train both stages of CityGPT on windows of real plots, with a random share of their buildings masked."""

from __future__ import annotations

from collections import defaultdict

import numpy as np
import shapely
import torch
from numpy.typing import ArrayLike
from torch import Tensor
from torch.nn import functional

from ...core.arrays import Floats, Ints, as_complex
from ...core.blocks.plots import BARRED, OUTSIDE, TOWN, Plots
from ...core.blocks.reading import TOUCHING_M
from ...core.blocks.representation import HEIGHT, NO_TOKEN, UNKNOWN
from ...core.errors import InputError
from ...core.footprints import representation as seen
from ...core.footprints.network import ANY_STYLE, CityGpt, CityGptConfig
from ...core.world.vocabulary import TRAINED_STYLES
from ..blocks.plot_sample import ReadPlot, sample_plots
from ..data import Sources

_PLOTS_A_STYLE = 650
_WINDOWS = 24
_POLYGONS_A_WINDOW = 5
_NO_STREETS_SHARE = 0.1
_NAMING_SHARE = 0.2
"""Of windows that are shown whole and with no conditions, for the encoder to name their style."""
_HELD_OUT_WINDOWS = 600
_BASELINE_WINDOWS = 1500

_Rows = dict[str, list[ArrayLike]]
"""A batch by column. Some columns have a row for each window, some for each polygon and some for each corner."""


class _Plot:
    """A real plot whose buildings went up in a random order, so that any step of it is a random mask.

    In half of the plots those on the street come first, since the generator completes the inside of blocks.
    """

    def __init__(self, real: ReadPlot, rng: np.random.Generator) -> None:
        self.real = real
        self.ground = Plots([real.plot])
        reading = real.reading
        order = np.argsort(rng.random(len(reading.lap)) + reading.lap * rng.integers(2))
        self.footprints = reading.footprints[order]
        self.middles = reading.centres[order]
        self.heights_m = np.where(np.isnan(real.heights[0]), UNKNOWN, reading.values[order, HEIGHT])
        self.ground.build(0, self.footprints, 0)
        self._built_m2 = np.concatenate([[0], np.cumsum(shapely.area(self.footprints))])
        self._first_touched = np.full(len(order), len(order))
        one, other = shapely.STRtree(self.footprints).query(self.footprints, predicate="dwithin", distance=TOUCHING_M)
        np.minimum.at(self._first_touched, one[one != other], other[one != other])
        self._shapes: dict[int, tuple[complex, seen.Shape]] = {}

    def _shape(self, number: int) -> tuple[complex, seen.Shape]:
        if number not in self._shapes:
            street = seen.street_heading(self.ground, 0, self.middles[number])
            self._shapes[number] = street, seen.read_shape(self.footprints[number], street)
        return self._shapes[number]

    def add_example(self, rows: _Rows, rng: np.random.Generator) -> None:
        real = self.real
        count = len(self.middles)
        naming = rng.random() < _NAMING_SHARE
        no_streets = rng.random() < _NO_STREETS_SHARE
        step = count if naming else int(rng.integers(count + 1))
        if naming or rng.random() < 0.8:
            middle = self.middles[rng.integers(count)]
        else:
            middle = as_complex(shapely.get_coordinates(real.plot.ground.point_on_surface()))[0]
        middle += complex(*rng.normal(0, 18, 2))
        heading = seen.street_heading(self.ground, 0, middle)
        kinds, uses = seen.see_window(self.ground, 0, middle, heading, step)
        facts = seen.plot_facts(real.named, self._built_m2[step], real.plot.room_m2)
        pixels = ((self.middles[step:] - middle) / heading + seen.WINDOW_M / 2 * (1 + 1j)) / seen.PIXEL_M
        (missing,) = np.nonzero(
            (np.minimum(pixels.real, pixels.imag) >= 0) & (np.maximum(pixels.real, pixels.imag) < seen.WINDOW_PX)
        )
        pixel = pixels.imag[missing].astype(int) * seen.WINDOW_PX + pixels.real[missing].astype(int)
        window: dict[str, ArrayLike] = {
            "counts": np.bincount(pixel, minlength=seen.WINDOW_PX**2).astype(np.float32),
            "scored": kinds != BARRED,
            "ground": np.where(no_streets & (kinds == BARRED), TOWN, kinds),
            "uses": np.where(no_streets & (uses == OUTSIDE), uses.min(), uses),
            "window_style": real.style,
            "window_facts": facts,
            "true_style": real.style,
        }
        if naming:
            window["scored"] = np.zeros(len(kinds), bool)
            window["uses"] = np.full_like(uses, OUTSIDE)
            window["window_style"] = ANY_STYLE
            window["window_facts"] = np.zeros_like(facts)
        for name, value in window.items():
            rows[name].append(value)
        for number in (step + missing[:_POLYGONS_A_WINDOW]).tolist():
            self._add_polygon(rows, number, step, facts, no_streets, rng)

    def _add_polygon(
        self, rows: _Rows, number: int, step: int, facts: Floats, no_streets: bool, rng: np.random.Generator
    ) -> None:
        street, shape = self._shape(number)
        # Stage one is only right to a few metres, so stage two learns to build about a place that is off the middle.
        size = np.array([shape.size.real, shape.size.imag])
        off = np.clip(rng.normal(0, 0.6 + 0.07 * size), -0.3 * size, 0.3 * size)
        place = shape.middle + shape.heading * complex(*off)
        view, use, room_m = seen.see_places(self.ground, 0, np.array([place]), np.array([street]), step)
        half = shape.size / 2
        sides = half.real + off[0], half.real - off[0], half.imag + off[1], half.imag - off[1]
        box = np.array(
            [np.angle(shape.heading / street), self._first_touched[number] < step, *sides, self.heights_m[number]]
        )
        tokens = [np.abs(bins - value).argmin() for bins, value in zip(seen.BOX_BINS, box, strict=True)]
        if box[seen.BOX_HEIGHT] <= 0:
            tokens[seen.BOX_HEIGHT] = NO_TOKEN
        polygon = {
            "view": np.where(no_streets & (view[0] == BARRED), TOWN, view[0]),
            "use": use[0],
            "room_m": room_m[0],
            "style": self.real.style,
            "facts": facts,
            "heights_m": np.nan_to_num(np.exp(self.real.heights), nan=UNKNOWN).astype(np.float32),
            "box": box.astype(np.float32),
            "box_tokens": tokens,
        }
        for count, corner in enumerate([*shape.corners, seen.END]):
            rows["polygon"].append(len(rows["view"]))
            rows["history"].append(seen.corner_history(shape.corners[:count]))
            rows["corner"].append(corner)
        for name, value in polygon.items():
            rows[name].append(value)


class FootprintTask:
    steps = 4000
    learning_rate = 3e-3

    def __init__(self, sources: Sources, *, scale: float = 1.0) -> None:
        width, polygon_width = (
            16 * max(1, round(shipped * scale / 16)) for shipped in (CityGptConfig.width, CityGptConfig.polygon_width)
        )
        self.network = CityGpt(CityGptConfig(width=width, polygon_width=polygon_width))
        self.notes: dict[str, object] = {}
        rng = np.random.default_rng(0)
        self._plots = [_Plot(real, rng) for real in sample_plots(sources, _PLOTS_A_STYLE)]
        self._chances = self._split(held_out=False)
        self._held_out = self._batch(self._split(held_out=True), _HELD_OUT_WINDOWS, rng)
        self._baseline = _frequency_loss(self._batch(self._chances, _BASELINE_WINDOWS, rng), self._held_out)

    def _split(self, *, held_out: bool) -> Floats:
        """A chance for each plot of one split, with every style equally likely."""
        weights = np.array([(each.real.held_out == held_out) * len(each.middles) ** 0.6 for each in self._plots])
        styles = np.array([each.real.style for each in self._plots], np.intp)
        if not weights.any():
            raise InputError(
                "the extracts are too small to have training and validation areas; give at least 6 km by 6 km"
            )
        weights /= np.maximum(np.bincount(styles, weights), 1e-9)[styles]
        return weights / weights.sum()

    def _batch(self, chances: Floats, count: int, rng: np.random.Generator) -> dict[str, Tensor]:
        rows: _Rows = defaultdict(list)
        while len(rows["counts"]) < count or not rows["view"]:
            for number in rng.choice(len(chances), count, p=chances):
                self._plots[number].add_example(rows, rng)
        return {name: torch.tensor(np.array(values)) for name, values in rows.items()}

    @staticmethod
    def _losses(network: CityGpt, batch: dict[str, Tensor]) -> dict[str, Tensor]:
        """Nats a missing building, of each stage, and nats a window of naming its style."""
        batch = {name: value.to(network.bins.device) for name, value in batch.items()}
        log_counts, styles = network.positions(
            *(batch[name] for name in ("ground", "uses", "window_style", "window_facts"))
        )
        surprise = (log_counts.float().exp() - batch["counts"] * log_counts)[batch["scored"]]
        (state,) = network.look(*(batch[name] for name in ("view", "use", "room_m", "style", "facts")))
        (box,) = network.box_logits(
            state, batch["room_m"], batch["heights_m"], batch["box"], torch.arange(len(seen.BOX_BINS))
        )
        (corner,) = network.corner_logits(state[batch["polygon"]], batch["box"][batch["polygon"]], batch["history"])
        naming = torch.where(batch["window_style"] == ANY_STYLE, batch["true_style"], NO_TOKEN)
        named = (naming != NO_TOKEN).sum().clamp(min=1)
        box_loss = functional.cross_entropy(
            box.flatten(0, 1).float(), batch["box_tokens"].flatten(), ignore_index=NO_TOKEN, reduction="sum"
        )
        return {
            "position": surprise.sum() / batch["counts"][batch["scored"]].sum().clamp(min=10),
            "box": box_loss / len(state),
            "corners": functional.cross_entropy(corner.float(), batch["corner"], reduction="sum") / len(state),
            "style": functional.cross_entropy(styles.float(), naming, ignore_index=NO_TOKEN, reduction="sum") / named,
            "style_accuracy": (styles.argmax(dim=1) == naming).sum() / named,
        }

    def loss(self, rng: np.random.Generator) -> Tensor:
        losses = self._losses(self.network, self._batch(self._chances, _WINDOWS, rng))
        return losses["position"] + 0.3 * (losses["box"] + losses["corners"]) + 0.3 * losses["style"]

    def validate(self, network: CityGpt) -> dict[str, float]:
        losses = {name: float(value) for name, value in self._losses(network, self._held_out).items()}
        return {"loss": losses["position"] + losses["box"] + losses["corners"], "baseline": self._baseline} | losses


def _frequency_loss(sample: dict[str, Tensor], held_out: dict[str, Tensor]) -> float:
    """The same loss for each style's mean count a pixel, its frequencies of box tokens, and corners by their number."""
    train, test = ({name: value.cpu().numpy() for name, value in batch.items()} for batch in (sample, held_out))

    found, pixels = (
        np.bincount(train["true_style"], values.sum(axis=1), len(TRAINED_STYLES))
        for values in (train["counts"] * train["scored"], train["scored"])
    )
    rate = ((found + 1) / (pixels + 100))[test["true_style"], None]
    position = (rate - test["counts"] * np.log(rate))[test["scored"]].sum() / test["counts"][test["scored"]].sum()
    polygon = 0.0
    for token, bins in enumerate(seen.BOX_BINS):
        counted, scored = ((each["style"], each["box_tokens"][:, token]) for each in (train, test))
        polygon += _nats_by_frequency(counted, scored, len(bins))
    counted, scored = ((each["history"][:, -1], each["corner"]) for each in (train, test))
    polygon += _nats_by_frequency(counted, scored, seen.END + 1)
    return float(position + polygon / len(test["style"]))


def _nats_by_frequency(counted: tuple[Ints, Ints], scored: tuple[Ints, Ints], choices: int) -> float:
    """Each pair is contexts and their tokens. The total loss of the second, by the frequencies in the first."""
    contexts, tokens = counted
    scored_contexts, scored_tokens = scored
    counts = np.full((max(contexts.max(), scored_contexts.max()) + 1, choices), 0.1)
    np.add.at(counts, (contexts[tokens != NO_TOKEN], tokens[tokens != NO_TOKEN]), 1)
    log_frequency = np.log(counts / counts.sum(axis=1, keepdims=True))
    return -float(log_frequency[scored_contexts, scored_tokens][scored_tokens != NO_TOKEN].sum())
