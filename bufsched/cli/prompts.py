"""Put a table's questions to the person at the terminal, and run the command again with the answers."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from bufsched import InputError
from bufsched.errors import Remark
from bufsched.report.words import safe
from bufsched.tables.questions import flags, merged


def is_terminal() -> bool:
    return all(stream and stream.isatty() for stream in (sys.stdin, sys.stdout, sys.stderr))


def run_asking(args: argparse.Namespace) -> int:
    """Where nobody can be asked, a problem is refused with its flags, and any other question is a warning."""
    args.may_ask = is_terminal() and not getattr(args, "json", False) and not getattr(args, "no_input", True)
    args.answers = {}
    while True:
        try:
            code: int = args.run(args)
        except InputError as error:
            if not args.may_ask or not all(fault.questions for fault in error.faults):
                raise
            answers = merged(args.answers, _answers([each for fault in error.faults for each in fault.questions]))
            if answers == args.answers:
                raise
            args.answers = answers
            _say(f"To answer so next time, pass {flags(answers)}, or keep that with `bufsched tasks --save-profile`.\n")
        else:
            return code


def _answers(questions: Sequence[Remark]) -> dict[str, Any]:
    """Empty if one is left unanswered."""
    answers: dict[str, Any] = {}
    for question in questions:
        _say(f"{question.question[:1].upper()}{question.question[1:]}")
        numbered = {str(number): choice for number, choice in enumerate(question.choices, 1)}
        for number, choice in numbered.items():
            _say(f"  {number}. {choice.label}")
        typed, usual = "?", "for 1" if question.has_default else "to stop"
        while typed and typed not in numbered:
            print(f"Type 1 to {len(numbered)}, or press Enter {usual}: ", end="", file=sys.stderr, flush=True)
            line = sys.stdin.readline()
            typed = line.strip() or ("1" if line and question.has_default else "")
        print(file=sys.stderr)
        if not typed:
            return {}
        answers = merged(answers, numbered[typed].options)
    return answers


def _say(text: str) -> None:
    print("\n".join(map(safe, text.split("\n"))), file=sys.stderr)
