"""Starts the command, and keeps its exit status 1 for a verdict on the solvers."""

import sys
import traceback

if __name__ == "__main__":
    try:
        # The problems import the working tree's package, whichever versions are compared.
        from .command import main

        sys.exit(main())
    except KeyboardInterrupt:
        print("\nInterrupted. The finished runs are kept.", file=sys.stderr)
        sys.exit(130)
    except Exception:
        traceback.print_exc()
        print("\nNothing was compared.", file=sys.stderr)
        sys.exit(2)
