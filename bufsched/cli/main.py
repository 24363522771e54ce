"""The `bufsched` command. This module imports almost nothing, so that Ctrl-C is heard while the rest loads."""

from collections.abc import Sequence

from bufsched.cli.interruption import interrupted


def main(argv: Sequence[str] | None = None) -> int:
    try:
        from bufsched.cli.dispatch import dispatch

        return dispatch(argv)
    except (KeyboardInterrupt, ImportError) as error:
        # A compiled library that is interrupted as it loads reports that as its own failure.
        if not any(isinstance(each, KeyboardInterrupt) for each in (error, error.__cause__, error.__context__)):
            raise
        return interrupted()
