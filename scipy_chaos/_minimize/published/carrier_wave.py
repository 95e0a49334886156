"""Carrier-wave search: `coa` (Li and Jiang), and `coa2` and `coa3` (the improved algorithm)."""

import math
from dataclasses import dataclass
from time import perf_counter

import numpy as np

from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ...dynamics._logistic import LogisticOrbits, evened
from ..allowance import Allowance
from ..method import Context, Method, Start
from ..steps import Steps
from .window import Window, ZoomSettings

_ITERATION = 100  # points of a second wave that count as one iteration
# These belong to the default preset.
_FINE_ROUNDS = 3  # rounds followed by a fine wave; more would keep easy problems from ending
_FINE_SIZE = 1e-8  # of that wave, which is about where differences lose their accuracy
_SPARSE_REACH = 3  # a point that moves few variables can afford to move them further
_LOST_RADIUS = 1e-3  # a wave this narrow that does not lead will not catch up
_TRIALS, _TRIALS_PER_VARIABLE = 1000, 200  # the longest wave
# Of a budget, the most that the first wave takes in the paper's preset, and the third wave's part.
_FIRST_SHARE, _THIRD_SHARE = 0.2, 0.25
# Orbits need some steps to part, so a first wave takes at least these points, up to this share.
_FEWEST_FIRST, _MOST_FIRST_SHARE = 40, 0.7


class OpenCount(int):
    """A count that the paper does not give. Unlike a user's, it gives way to a small budget."""


@dataclass(frozen=True)
class WaveSettings(ZoomSettings):
    """Options of the carrier-wave methods."""

    two_sided: bool = True
    third_wave: bool = False
    centred: bool = option(
        False,
        checks.flag,
        "The second wave is x* + alpha (z - 0.5), which gives the paper's results, and not the "
        "printed x* + alpha z, which goes to one side only.",
        paper=True,
    )
    together: bool = option(
        True,
        checks.flag,
        "The third wave moves its variables at once, which gives the paper's result, and not one "
        "after another, as the paper prints it.",
    )
    initial_gap: float | None = option(
        None,
        checks.optional(checks.fraction),
        "The variables' orbits begin within this distance of each other, or independently if None.",
    )
    first_wave: int = option(
        40,
        checks.count(1),
        "The first wave, over the whole domain, ends after this many failures in a row.",
        paper=OpenCount(1000),
    )
    radius: float = option(
        0.1, checks.real(0, 1, "(]"), "The second wave's first radius, as a share of each range."
    )
    success_factor: float = option(
        0.5,
        checks.positive,
        "After a success the radius is multiplied by this, until the next failure (eq. 5).",
        paper=0.1,
    )
    shrink: float = option(
        0.6,
        checks.real(0, 1, "(]"),
        "The radius is multiplied by this after every `failures` failures in a row (eq. 6). "
        "With 1, the wave ends there instead.",
        paper=0.99,
    )
    failures: int = option(16, checks.count(1), "N_c of eq. 6; see `shrink`.", paper=OpenCount(100))
    grow: float = option(
        1.5, checks.real(1, ends="[)"), "A success multiplies the radius by this.", paper=1.0
    )
    min_radius: float = option(
        1e-14,
        checks.positive,
        "A wave ends at this radius: a share of the range in the default preset, and in the "
        "variables' own units in the paper's.",
        paper=1e-10,
    )
    batch: int = option(
        8, checks.count(1), "Points evaluated together, around the same centre.", paper=1
    )
    uniform: bool = option(
        True,
        checks.flag,
        "Even out the logistic orbits, whose density piles up at both ends.",
        paper=False,
    )
    sparse: float = option(
        0.4,
        checks.probability,
        "Share of the second wave's points that move only a few variables.",
        paper=0.0,
    )
    turn: bool = option(
        True,
        checks.flag,
        "After a failure, choose anew the side to which each variable's one-sided wave goes.",
        paper=False,
    )

    def idle(self) -> dict[str, str]:
        return {"turn": "a centred wave has no side"} if self.centred else {}


class _Stage:
    """A share of the points and the time that are left, or no limit unless it `yields`."""

    def __init__(self, budget: Allowance, share: float, yields: bool) -> None:
        self._budget = budget
        self._first, self._begin = budget.spent, perf_counter()
        self._points = share * budget.left if yields else math.inf
        self._seconds = share * (budget.deadline - self._begin) if yields else math.inf

    @property
    def left(self) -> float:
        """The points that it has left, at its pace so far."""
        spent = self._budget.spent - self._first
        if self._seconds == math.inf or not spent:
            return self._points - spent
        return min(self._points, spent * self._seconds / (perf_counter() - self._begin)) - spent


class CarrierWave(Method):
    """A wave over the whole domain, then ever smaller waves around the best point."""

    settings: WaveSettings

    def __init__(
        self, context: Context, settings: WaveSettings, start: Start, allowance: Allowance
    ) -> None:
        super().__init__(context, settings, start, allowance)
        self._orbits = LogisticOrbits(self.domain.dim, self.rng, settings.initial_gap)

    def round(self, index: int) -> Steps[None]:
        context, dim = self.context, self.domain.dim
        window = Window(context, self.settings.zoom, index)
        self._centre, self._value = self.domain.centre, math.inf
        if index == 0:
            self._centre, self._value = self.start
        yield from self._first_wave(window)
        context.run.iterate()
        yield from self._second_wave(
            window.size, np.ones(dim, bool), 1 - _THIRD_SHARE * self.settings.third_wave
        )
        # The third wave adds digits, which a round that has lost does not need.
        if self.settings.third_wave and (self.settings.preset == "paper" or self._leading):
            yield from self._third_wave(window.size)

    def refine(self, index: int) -> Steps[None]:
        if self.settings.preset == "default" and 0 < index <= _FINE_ROUNDS:
            # Waves need no differences, so they can go on where the polish ran out of digits.
            dim = self.domain.dim
            self._centre, self._value = self.context.best.u, self.context.best_merit
            yield from self._second_wave(np.full(dim, _FINE_SIZE), np.ones(dim, bool))

    @property
    def _leading(self) -> bool:
        return self._value <= self.context.best_merit

    def _first_wave(self, window: Window) -> Steps[None]:
        """Steps 2 and 3 of Li and Jiang."""
        failures, count = 0, self.settings.first_wave
        share = np.clip(
            _FEWEST_FIRST / max(self.allowance.left, 1), _FIRST_SHARE, _MOST_FIRST_SHARE
        )
        stage = _Stage(self.allowance, share, isinstance(count, OpenCount))
        while failures < count and stage.left > 0:
            U = window.place(self.domain.spread(self._carrier()))
            success = yield from self._offer(U)
            failures = 0 if success else failures + len(U)

    def _second_wave(self, size: Array, moving: Array, share: float = 1.0) -> Steps[None]:
        """Steps 4 to 6 of Li and Jiang, with eqs. 4 to 6 of the improved algorithm.

        An open N_c is lowered so that the wave shrinks to its end within a `share` of the budget.
        """
        settings, context = self.settings, self.context
        paper = settings.preset == "paper"
        unit = (size * self.domain.width if paper else size)[moving].max()
        # An integer variable moves only if its wave is wider than half a step.
        least = self.domain.integers / self.domain.width * (not paper)
        radius, side = settings.radius, np.ones(len(size))
        failures, success, trials = 0, False, 0
        stage = _Stage(self.allowance, share, isinstance(settings.failures, OpenCount))
        while radius * unit >= settings.min_radius and (share == 1 or stage.left > 0):
            Z = self._carrier()
            wave = 2 * Z - 1 if settings.two_sided else Z - 0.5 if settings.centred else side * Z
            if settings.sparse:
                few = self.rng.random((len(Z), 1)) < settings.sparse
                draws = self.rng.random(Z.shape)
                chosen = draws <= np.maximum(draws.min(axis=1, keepdims=True), 1 / (2 * len(size)))
                wave = np.where(few, _SPARSE_REACH * wave * chosen, wave)
            reach = np.maximum(size * radius * (settings.success_factor if success else 1), least)
            U = self._centre + self.domain.tangent(reach * moving * wave)
            success = yield from self._offer(U)
            failures = 0 if success else failures + len(Z)
            if success:
                radius = min(radius * settings.grow, settings.radius)
            elif settings.turn and not (settings.two_sided or settings.centred):
                side = self.rng.choice([-1.0, 1.0], len(size))
            if failures >= self._failures_to_shrink(radius * unit, stage):
                radius, failures = radius * settings.shrink * (settings.shrink < 1), 0
            trials += len(Z)
            if trials // _ITERATION > (trials - len(Z)) // _ITERATION:
                context.run.iterate()
            # A restart is worth more than the last digits of a loser, or a crawl along a valley.
            lost = radius < _LOST_RADIUS and not self._leading
            if settings.patience and (
                lost or trials > _TRIALS + _TRIALS_PER_VARIABLE * moving.sum()
            ):
                return

    def _failures_to_shrink(self, radius: float, stage: _Stage) -> float:
        settings = self.settings
        if settings.shrink == 1 or stage.left == math.inf:
            return settings.failures
        shrinks = math.log(settings.min_radius / radius) / math.log(settings.shrink)
        return min(settings.failures, max(stage.left // (shrinks + 1), 1))

    def _third_wave(self, size: Array) -> Steps[None]:
        """Repeat the second wave on the last third of the variables."""
        variables = np.arange(len(size))
        last = variables[::-1][: math.ceil(len(size) / 3)]
        groups = [last] if self.settings.together else last
        for k, group in enumerate(groups):
            yield from self._second_wave(size, np.isin(variables, group), 1 / (len(groups) - k))

    def _carrier(self) -> Array:
        Z = self._orbits.take(self.settings.batch)
        return evened(Z) if self.settings.uniform else Z

    def _offer(self, U: Array) -> Steps[bool]:
        """Move to the best of `U` if it is no worse, and say whether it was better."""
        merits = (yield self.objective.place(U)).merits
        i = merits.argmin()
        better = bool(merits[i] < self._value)
        if merits[i] <= self._value:
            self._centre, self._value = self.domain.project(U[i]), merits[i]
        return better
