"""Sets the papers' published figures beside those of the `paper` preset.

concave      Tatsumi et al., tables 1 and 2
scattered    Tatsumi et al., tables 3 and 4, and the Lyapunov exponents
assignment   Tatsumi et al., tables 5 to 9
annealing    Masuda and Aiyoshi's rates of convergence
first_waves  Li and Jiang's table 1
later_waves  both tables of the improved carrier wave
"""

from ..common import run_parts
from .masuda import annealing
from .tatsumi import assignment, concave, scattered
from .waves import first_waves, later_waves

PARTS = (concave, scattered, assignment, annealing, first_waves, later_waves)


if __name__ == "__main__":
    run_parts(__doc__, PARTS, 100, data="qaplib/")
