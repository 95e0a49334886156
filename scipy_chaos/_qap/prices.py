"""What each operation adds to the count of work, in units of about a nanosecond.

The search budgets by this count and not by the clock, so that a seed reproduces. A price that
is too low gives its operation more than its share of the time, and one that is too high starves
it. The constant term of a price is the overhead of Python and NumPy. Changing any price changes
seeded results.
"""

TASK = 1e5  # planning a task and scoring its outcome
SWEEP_CHUNK = 1e4  # returning to Python between two chunks of a sweep
ANNEALING_CHUNK = 6e3  # the same between two chunks of annealing

_SPARSE_PENALTY = 20  # a stored entry of a sparse product costs as much as this many dense ones
_OUT_OF_CACHE = 500  # from this size on, the swap table no longer fits the processor's cache


# Matrices


def layer_product(n: int, layers: int, sparse_density: float | None) -> float:
    """Multiply an n by n matrix by each layer of F or of G. Dense layers have no density."""
    return layers * n**3 / 40 * (1 if sparse_density is None else _SPARSE_PENALTY * sparse_density)


def gradient(n: int, products: float) -> float:
    """Compute the relaxation's gradient, given the price of its `products`."""
    return 1e3 + products + n**2


def linear_assignment(n: int) -> float:
    """Solve a linear assignment, as in rounding a matrix to a permutation."""
    return 3e4 + 30 * n**2


def random_matrix(n: int) -> float:
    """Draw a doubly stochastic matrix."""
    return 2e4 + 10 * n**2


def affine_step(n: int) -> float:
    """Take a compiled affine-scaling step, apart from its gradient."""
    return 1e3 + 200 * n + 3.5 * n**2


def steepest_step(n: int) -> float:
    """Take a step of the steepest-descent orbit, apart from its gradient."""
    return 6e4 + 45 * n**2


def descent_step(n: int) -> float:
    """Take an affine-scaling step whose projection is solved exactly."""
    return 8e4 + 25 * n**2 + n**3 / 5


def frank_wolfe_step(n: int) -> float:
    """Take a Frank-Wolfe step, apart from its gradient."""
    return 1.5 * linear_assignment(n)


# The swap table


def table_allocation(n: int) -> float:
    """Allocate a swap table."""
    return 3e4 + 2 * n**2


def table_fill(n: int, product: float) -> float:
    """Compute a permutation's swap table, given the price of a `product` with F."""
    return 2e4 + 2 * product + 6 * n**2


def table_row(n: int, row_bytes: int) -> float:
    """Update one row of the table after a swap."""
    return 2 + row_bytes / (42 if n < _OUT_OF_CACHE else 16)


def tabu_move(n: int, layers: int, row: float) -> float:
    """Find the best swap and take it, given the price of a `row`."""
    return 60 + n * (4 + 1.1 * layers * row)


def tabu_chunk(n: int, moves: float) -> float:
    """Run the tabu kernel, which first prices every swap, given the price of its `moves`."""
    return moves + 1.5 * n**2 + 8e3


def annealing_visit(n: int, large: bool) -> float:
    """Offer one facility its swaps. In a `large` table most of them miss the cache."""
    return 30.0 + n * (6 if large else 1.7)


def annealing_swap(n: int) -> float:
    """Take a swap, apart from the rows that it changes."""
    return 40 + 1.5 * n


# Graphs


def belief_block(pairs: int, edges: int) -> float:
    """Score so many pairs in belief propagation, following so many edges."""
    return 4e4 + 2.5 * pairs + 6 * edges


def sparse_assignment(n: int) -> float:
    """Round beliefs to a permutation."""
    return 5e5 + 2e3 * n


def beam_level(extensions: int, copied: int) -> float:
    """Extend a beam by one node, copying so many places."""
    return 2e5 + 150 * extensions + 0.5 * copied


def part_to_cut(n: int, size: int) -> float:
    """Find the edges of a part of a placement, and what pulls its nodes."""
    return 7e5 + n * (30 + size)


def cut_level(nodes: int, edges: int, moves: int) -> float:
    """Coarsen a graph, and refine its cut by so many moves."""
    return 6e5 + 100 * edges + moves * (20 + 1.5 * nodes)


def edge_swaps(offers: int, edges: int) -> float:
    """Price so many swaps from the edges of their nodes."""
    return 2e4 + 60 * offers + 3 * edges


# Steps that nothing can interrupt. These are in seconds, and matter only near a deadline.


def linear_assignment_seconds(n: int) -> float:
    """Return the time to allow for a slow linear assignment."""
    return 2e-7 * n**2 + 2e-10 * n**3


def scoring_seconds(n: int) -> float:
    """Return the time to allow for pricing the last result on the user's matrices."""
    return 5e-8 * n**2


def sparse_closing_seconds(n: int, entries: int) -> float:
    """Return the time to allow for rounding and pricing the last result of a sparse problem."""
    return 5e-6 * n + 3e-7 * entries
