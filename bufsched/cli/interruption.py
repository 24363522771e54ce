"""How every command ends after Ctrl-C."""

import sys

INTERRUPTED = 130


def interrupted() -> int:
    print("Interrupted.", file=sys.stderr)
    return INTERRUPTED
