"""What every format shares: its number, and for scenarios and studies, TOML."""

import re
import tomllib
from pathlib import Path
from typing import Any

from bufsched.disk.text import MEGABYTE, decode, read_bytes
from bufsched.errors import InputError

MAX_TOML_BYTES = 10 * MEGABYTE
_DEEPEST = 20


def require_format(value: object, newest: int) -> None:
    """Refuse a file from a later release before its unknown keys cause a flood of errors."""
    if isinstance(value, bool) or not isinstance(value, int | float) or value < 1 or value % 1:
        raise InputError(f"format: {value!r} is not a format number. Use {newest}, with no quotes.")
    if value > newest:
        raise InputError(f"format: {value} is newer than this bufsched reads ({newest}). Upgrade bufsched.")


def read_toml(file: Path) -> dict[str, Any]:
    text = decode(read_bytes(file, MAX_TOML_BYTES))
    try:
        try:
            document = tomllib.loads(text)
        except tomllib.TOMLDecodeError:
            # Text pasted from a web page or an e-mail is often spaced with no-break spaces, which TOML forbids.
            document = tomllib.loads(text.replace("\xa0", " "))
    except (ValueError, RecursionError) as error:
        found = re.search(r"at line (\d+)", str(error))
        line = text.split("\n")[int(found[1]) - 1].strip() if found else ""
        raise InputError(f"it is not valid TOML: {error}. {_syntax_advice(line)}") from None
    for key, value in document.items():
        if _is_too_deep(value):
            raise InputError(f"{key}: it is nested far deeper than any key of a scenario. Check its dots and brackets.")
    return document


def _is_too_deep(value: object, depth: int = 0) -> bool:
    inner = list(value.values()) if isinstance(value, dict) else value
    return depth > _DEEPEST or (isinstance(inner, list) and any(_is_too_deep(each, depth + 1) for each in inner))


def _syntax_advice(line: str) -> str:
    for pattern, advice in (
        ("[“”‘’]", 'Use straight quotes (")'),
        (r"\\", "Write a path with forward slashes"),
        (r"= *\d+[/.]\d+[/.]\d+", "Write a date year first, like 2027-01-04"),
        (r"= *\d+,\d", "Use a point for decimals and no thousands separator"),
        (r"= *(True|False|TRUE|FALSE)", "Write true and false in lower case"),
        (r"= *(?!true|false)(-?[\d.]+ *[^\W\d]|[\d.]+ *[%/]|[^\W\d])", 'Put text and quantities in quotes, like "8 h"'),
    ):
        if re.search(pattern, line):
            return f"{advice}, in: {line[:100]}"
    return f"Mend this line: {line[:100]}" if line else "Check its quotes and brackets."
