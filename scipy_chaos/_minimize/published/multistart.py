"""The chaotic multi-start method, `cms-*` (Tatsumi, Yamamoto and Tanino)."""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..._continuous.merit import typical
from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ...dynamics._affine import AffineScaling
from ...dynamics._inner_state import InnerState
from ...dynamics._start_rule import StartRule, StartSettings
from ..allowance import Allowance
from ..local.descent import descend
from ..local.steepest_descent import steepest_descent
from ..method import Context, Method, Start
from ..steps import Steps
from .opening import Opening, OpeningSettings
from .window import Window

_WALL = 4.0  # where the default preset reflects the steepest-descent orbit's inner state
_PROBES = 3  # gradients that give a window's units
_FIRST_STEP = 0.08  # of a local search, as a share of the window; longer ones skip small basins
_KNOWN_RADIUS = 1e-3  # a search this near to a better minimum is about to end there
# Steering holds the barrier where about two searches in three find a new minimum.
_LOWER_IF_NEW, _RAISE_IF_KNOWN, _GAINS = 0.9, 1.3, (0.03, 10)
_SWEEP_POWERS = 0.5, 1  # a sweep begins at the option `sweep` to a power in this range
_LONGEST_SWEEP = 150  # steps; longer sweeps order the orbit little better
_CALM_SKEW = 4  # most sweeps take small high steps, with which large problems order best
_CALMEST_STEP = 0.6  # and then this share of the low step


@dataclass(frozen=True)
class MultistartSettings(StartSettings, OpeningSettings):
    """Options of the multi-start methods."""

    generator: str = "rslas"
    steps: int = option(30, checks.count(1), "Steps of the orbit in a round.", paper=500)
    step: float = option(
        0.9,
        checks.positive,
        "The step size. For affine scaling it is the low step and is at most 1. For "
        "steepest descent, the default preset divides the gradient by its typical size.",
        paper=1.0,
    )
    high_step: float = option(
        1.0,
        checks.positive,
        "The high step, in units of the square root of the number of variables; "
        "the default preset adds 1.",
        paper=100.0,
    )
    barrier: float = option(
        0.02, checks.positive, "c_p, in units of the mean absolute gradient, measured at the start."
    )
    steer: bool = option(
        True,
        checks.flag,
        "Raise the barrier when searches return to known minima, and lower it otherwise, "
        "which holds the orbit at the edge of being trapped.",
        paper=False,
    )
    sweep: float = option(
        20.0,
        checks.real(1, ends="[)"),
        "Before a round, the barrier falls from up to this multiple of its value, over about "
        "as many steps as there are variables. Large problems order themselves meanwhile.",
        paper=1.0,
    )
    start_rule: str = option(
        "conditions",
        checks.one_of(("conditions", "every")),
        "Start local searches where the three 'conditions' of section 5.5 hold, or from "
        "'every' point of the orbit, as in section 4.3.",
        paper="every",
    )
    min_distance: float = option(
        0.05,
        checks.non_negative,
        "d_th: a start must be further than this from the previous two, in unit coordinates.",
        paper=1.0,
    )
    local_search: str = option(
        "quasi-newton",
        checks.one_of(("quasi-newton", "steepest-descent")),
        "'quasi-newton' (SQP or limited-memory BFGS) or 'steepest-descent'.",
        paper="steepest-descent",
    )

    def __post_init__(self) -> None:
        if self.generator != "sd":
            checks.real(0, 1, "(]")("step", self.step)

    def idle(self) -> dict[str, str]:
        names = ("relaxation", "relaxation_rate", "min_distance")
        return dict.fromkeys(names, "every point is a start") if self.start_rule == "every" else {}


class Multistart(Method):
    """Follows a chaotic orbit, and starts local searches from its promising points."""

    multistart = True
    settings: MultistartSettings

    def __init__(
        self, context: Context, settings: MultistartSettings, start: Start, allowance: Allowance
    ) -> None:
        super().__init__(context, settings, start, allowance)
        self._gain = 1.0  # the steering factor on the barrier
        self._opening = Opening(context, settings.inertial_sweeps)

    def round(self, index: int) -> Steps[None]:
        settings, context = self.settings, self.context
        paper = settings.preset == "paper"
        window = Window(context, settings.zoom, index)
        probes = context.draw(_PROBES)
        slopes = []
        for v in probes if self._needs_units else ():
            _, gradient = yield from window.merit_and_gradient(v)
            slopes.append(np.abs(gradient).mean())
        slope = typical(np.array(slopes))
        v = self.start.u if index == 0 else probes[0]
        if index and not window.zoomed:
            opened = yield from self._opening.start()
            v = v if opened is None else opened
        rule, every = StartRule(settings), settings.start_rule == "every"
        if index == 0 and not (every and settings.sweep == 1):  # or the loop begins with it
            yield from self._descend(window, rule, v)  # step 0
        if settings.sweep > 1 and not window.zoomed:
            v = yield from self._sweep(window, v, slope)
            yield from self._descend(window, rule, v)
        state = self._generator(slope).start(v)
        lowest, lowest_merit = v, math.inf
        for _ in range(settings.steps):
            generator = self._generator(slope)
            v = generator.point(state)
            merit, gradient = yield from window.merit_and_gradient(v)
            if merit < lowest_merit:
                lowest, lowest_merit = v, merit
            if isinstance(generator, AffineScaling):
                start = rule.observe(v, merit + generator.penalty(v) * paper)
                state = generator.step(state, gradient, settings.step)
            else:
                start = rule.observe(v, merit)
                state = generator.step(
                    state, gradient if paper else gradient / slope, settings.step
                )
                state = state if paper else generator.reflect(state, _WALL)
            lost = merit == math.inf or not np.isfinite(state).all()
            if lost or not (paper or gradient.any()):
                state = generator.start(context.draw(1)[0])
            start = v if every else start
            if start is not None:
                new = yield from self._descend(window, rule, start)
                if window.zoomed and not new:
                    return  # the window holds little but a known basin
                lowest_merit = math.inf
        if not every:
            yield from self._descend(window, rule, v if paper else lowest)  # step 5

    @property
    def _needs_units(self) -> bool:
        return self.settings.generator != "sd" or self.settings.preset != "paper"

    def _sweep(self, window: Window, v: Array, slope: float) -> Steps[Array]:
        """Return where the orbit is once the barrier has fallen to its value."""
        rng, step = self.rng, self.settings.step
        if self.context.is_on_many_bounds(self.context.best) and rng.random() < 0.5:
            v = self.context.toward_best(v)
        first, calm = self.settings.sweep ** rng.uniform(*_SWEEP_POWERS), rng.random() ** _CALM_SKEW
        low = _CALMEST_STEP + (1 - _CALMEST_STEP) * calm
        for factor in np.geomspace(first, 1, min(self.domain.dim, _LONGEST_SWEEP)) / self._gain:
            generator = self._generator(slope * factor, calm)
            v = generator.start(v)
            _, gradient = yield from window.merit_and_gradient(v)
            v = generator.step(v, gradient, step * low)
        return v

    def _generator(self, slope: float, calm: float = 1.0) -> AffineScaling | InnerState:
        settings = self.settings
        if settings.generator == "sd":
            return InnerState(self.domain, "replicator")  # the gradient of f(s(z)), section 2.1
        high = calm * settings.high_step * math.sqrt(self.domain.dim) + (settings.preset != "paper")
        barrier = settings.barrier * slope * self._gain
        return AffineScaling(self.domain, settings.generator, barrier, high)

    def _descend(self, window: Window, rule: StartRule, v: Array) -> Steps[bool]:
        """Run a local search, and say whether it found a new minimum."""
        u, minima, size = window.place(v), self.context.minima, window.size.max()
        if self.settings.local_search == "steepest-descent":
            steps = steepest_descent(self.objective, u)
        else:
            known = partial(minima.explains, radius=_KNOWN_RADIUS * size)
            steps = descend(self.context, self.domain, u, _FIRST_STEP * size, abandon=known)
        found, verdict = yield from steps
        rule.started(v, found.rank.value if found.usable else math.inf)
        new = minima.add(found, verdict)
        if self.settings.steer and not window.zoomed:
            factor = _LOWER_IF_NEW if new else _RAISE_IF_KNOWN
            self._gain = float(np.clip(self._gain * factor, *_GAINS))
        self.context.run.iterate()
        return new
