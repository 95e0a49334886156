"""Chaotic annealing, plain and hybrid (Masuda and Aiyoshi)."""

import math
from dataclasses import dataclass

import numpy as np

from ..._continuous.merit import typical
from ..._run import checks
from ..._run.arrays import Array
from ..._run.options import option
from ...dynamics._annealing import Annealer
from ...dynamics._inner_state import MODELS, UPDATES, InnerState
from ..allowance import Allowance
from ..method import Context, Method, Start
from ..steps import Steps
from .opening import Opening, OpeningSettings
from .window import Window

_PROBES = 5  # gradients that give a window's units; a median of fewer is too erratic


@dataclass(frozen=True)
class AnnealingSettings(OpeningSettings):
    """Options of the annealing methods. The paper's constants are those of its first example."""

    model: str = option(
        "gradient",
        checks.one_of(MODELS),
        "The map: 'gradient', 'replicator' (the chain-rule gradient) or 'inertial'.",
        paper="inertial",
    )
    damping: float = option(1.0, checks.positive, "a of the inertial model.")
    update: str = option(
        "v-first",
        checks.one_of(UPDATES),
        "The inertial model moves with its new v ('v-first'), which gives the paper's results, "
        "or with the old one ('simultaneous'), as the paper prints it.",
    )
    temperature: float = option(
        1.5,
        checks.positive,
        "The first sampling time. The default preset divides the gradient by its typical size, "
        "so that values above about 1 are chaotic on any problem.",
        paper=0.08,
    )
    levels: int = option(16, checks.count(1), "Number of temperatures in a round.", paper=400)
    cooling: float | None = option(
        0.03,
        checks.optional(checks.fraction),
        "Cool geometrically, with the threshold, to this share of the first temperature. "
        "None lowers the temperature alone, linearly to zero.",
        paper=None,
    )
    threshold: float = option(
        0.1,
        checks.level,
        "T: a state is accepted if it raises the value by less than this. The default preset "
        "measures it in typical differences between values.",
        paper=1.0,
    )
    max_rejections: int = option(
        4, checks.count(0), "C1: cool after more rejections in a row than this.", paper=10
    )
    max_steps: int = option(
        6, checks.count(0), "C2: cool after more steps at one temperature than this.", paper=20
    )
    wall: float = option(
        3.5,
        checks.real(0, ends="(]"),
        "The inner state is reflected at this size, which keeps the orbit off the boundary.",
        paper=math.inf,
    )

    def idle(self) -> dict[str, str]:
        names = () if self.model == "inertial" else ("damping", "update")
        return dict.fromkeys(names, "only the inertial model has it")


class Annealing(Method):
    """Cools a gradient map from chaos to descent."""

    settings: AnnealingSettings

    def __init__(
        self, context: Context, settings: AnnealingSettings, start: Start, allowance: Allowance
    ) -> None:
        super().__init__(context, settings, start, allowance)
        self._opening = Opening(context, settings.inertial_sweeps)

    def round(self, index: int) -> Steps[None]:
        settings, context = self.settings, self.context
        paper = settings.preset == "paper"
        window = Window(context, settings.zoom, index)
        generator = InnerState(
            self.domain, settings.model, settings.damping, paper, settings.update
        )
        start = self.start.u if index == 0 else None
        if index and not window.zoomed:
            start = yield from self._opening.start()
        force, spread = 1.0, 1.0
        if not paper:
            force, spread, probe = yield from self._calibrate(window, generator)
            start = probe if start is None else start

        def evaluate(v: Array) -> Steps[tuple[float, Array]]:
            merit, gradient = yield from window.merit_and_gradient(v)
            return merit, gradient / force

        limits = settings.max_rejections, settings.max_steps, settings.wall
        annealer = Annealer(generator, evaluate, *limits)
        yield from annealer.begin(context.draw(1)[0] if start is None else start)
        for level in np.arange(settings.levels) / settings.levels:
            temperature, threshold = settings.temperature, settings.threshold * spread
            if annealer.value == math.inf or not (paper or annealer.gradient.any()):
                # Without a gradient the map cannot move, so fresh points stand in for its steps.
                V = context.draw(settings.max_steps + 1)
                merits = (yield self.objective.place(window.place(V))).merits
                if merits.min() <= annealer.value:
                    yield from annealer.begin(V[merits.argmin()])
            elif settings.cooling is None:
                yield from annealer.hold(temperature * (1 - level), threshold)
            else:
                share = settings.cooling**level
                yield from annealer.hold(temperature * share, threshold * share)
            context.run.iterate()

    def _calibrate(
        self, window: Window, generator: InnerState
    ) -> Steps[tuple[float, float, Array]]:
        """Return the typical force and difference of values in a window, and a start."""
        V = self.context.draw(_PROBES)
        merits, forces = [], []
        for v in V:
            merit, gradient = yield from window.merit_and_gradient(v)
            merits.append(merit)
            forces.append(generator.pull(v, gradient))
        gaps = np.array(merits) - min(merits)
        return typical(np.array(forces)), typical(gaps), V[np.argmin(merits)]
