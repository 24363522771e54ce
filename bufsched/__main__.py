"""`python -m bufsched` runs the command line."""

from bufsched.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
