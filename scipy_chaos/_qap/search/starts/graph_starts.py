"""The starts for problems that consist of two graphs."""

from abc import abstractmethod

from ...._run.arrays import Array
from ...local.graphs.annealing import USUAL_ROUNDS, anneal
from ...local.graphs.beam_search import beam_search
from ...local.graphs.propagation import propagate
from ...model.graphs.pair import GraphPair
from ...model.relaxation import Relaxation
from ...settings import QAPSettings
from ..context import TaskContext
from .base import Start


class GraphStart(Start):
    """Anneals a rough matching along the edges, which is far cheaper than on the swap table."""

    slow = True
    opens = True

    def suits(self, relaxation: Relaxation, settings: QAPSettings) -> bool:
        return settings.polish and relaxation.graphs is not None

    def build(self, context: TaskContext, parents: tuple[Array, ...]) -> Array:
        pair = context.relaxation.graphs
        assert pair is not None
        return anneal(pair, self.match(pair, context), USUAL_ROUNDS, context.rng, context.counter)

    @abstractmethod
    def match(self, pair: GraphPair, context: TaskContext) -> Array:
        """Return the rough matching."""


class BeliefPropagation(GraphStart):
    """Suits graphs whose nodes differ in their surroundings."""

    def match(self, pair: GraphPair, context: TaskContext) -> Array:
        return propagate(pair, context.rng, context.counter)


class BeamSearch(GraphStart):
    """Suits lattices, and a small graph that lies in a larger one."""

    def match(self, pair: GraphPair, context: TaskContext) -> Array:
        return beam_search(pair, context.rng, context.counter)
