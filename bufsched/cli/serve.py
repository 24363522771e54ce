"""`bufsched serve`: the local page."""

import argparse
import sys
import threading
import webbrowser
from pathlib import Path

HELP = "plan in a page of your browser, which keeps its files in a folder"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="FOLDER", type=Path, nargs="?", default=Path(), help="default: this folder")
    parser.add_argument("--port", type=int, default=0, metavar="N", help="default: any free port")
    parser.add_argument("--no-browser", action="store_true", help="print the page's link, and do not open it")


def run(args: argparse.Namespace) -> int:
    from bufsched.web.server import serve

    def announce(link: str) -> None:
        print(link, flush=True)
        print(f"The page keeps its files in {args.folder.resolve()}. Press Ctrl-C to close it.", file=sys.stderr)
        if not args.no_browser:  # Some browsers return only when they are closed.
            threading.Thread(target=webbrowser.open, args=[link], daemon=True).start()

    serve(args.folder, args.port, announce)
    return 0
