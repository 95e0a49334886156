"""Sets the papers' published figures beside those of the `paper` preset.

concave      Tatsumi et al., tables 1 and 2
scattered    Tatsumi et al., tables 3 and 4, and the Lyapunov exponents
assignment   Tatsumi et al., tables 5 to 9
annealing    Masuda and Aiyoshi's rates of convergence
first_waves  Li and Jiang's table 1
later_waves  both tables of the improved carrier wave
"""

from pathlib import Path

from ..common import parser
from .masuda import annealing
from .tatsumi import assignment, concave, scattered
from .waves import first_waves, later_waves

PARTS = (concave, scattered, assignment, annealing, first_waves, later_waves)


def main():
    parts = {part.__name__: part for part in PARTS}
    arguments = parser(__doc__, 100, list(parts))
    arguments.add_argument("data", type=Path, help="the folder with qaplib/")
    args = arguments.parse_args()
    for name in args.parts:
        parts[name](args)


if __name__ == "__main__":
    main()
