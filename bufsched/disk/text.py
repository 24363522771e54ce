"""The one place where input files are opened and decoded."""

import codecs
import os
import re
import unicodedata
import warnings
from collections.abc import Callable
from pathlib import Path

from bufsched.errors import InputError

PathLike = str | os.PathLike[str]
#: Told of an encoding that had to be guessed.
Warn = Callable[[str], object]
MEGABYTE = 1_000_000

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark it starts with.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
#: What Excel writes in western Europe and the Americas as "CSV", "CSV (Macintosh)" and "CSV (MS-DOS)".
_WESTERN = ("cp1252", "mac_roman", "cp850")
_OTHERS = ("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950")
_LETTERS = "áéíóúñüçãõâêôàèäößîûùëïœ"
_SIGNS = "°ºª¿¡–—‘’“”«»€£µ½¼¾²³±×Øø®·•…´\xa0"
_SAMPLE = 200_000
#: On a Latin or Greek letter a mark is an accent, and so are the dots of ё. In other scripts it makes another letter.
_ACCENTS = re.compile("(?<=[\0-\u02ff\u0370-\u03ff])[\u0300-\u036f]+|(?<=[\u0415\u0435])\u0308")


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content. One of over `limit` bytes is refused unread."""
    try:
        if path.is_dir():
            raise InputError("this is a folder. Name a file inside it.")
        with path.open("rb") as file:
            # A pipe or a device reports no size, so the read is bounded too.
            data = None if os.fstat(file.fileno()).st_size > limit else file.read(limit + 1)
    except FileNotFoundError:
        raise InputError("there is no such file. Check its name and folder.") from None
    except OSError as error:
        raise InputError(f"it cannot be read: {error.strerror}. Check its name and permissions.") from None
    except UnicodeError:
        raise InputError("this is not a file name. Check it.") from None
    if data is None or len(data) > limit:
        raise InputError(f"it is too large: the limit is {limit // MEGABYTE} MB. Save only the part that is needed.")
    return data


def as_path(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"{type(path).__name__} {str(path)[:40]!r} is not a file name. Give the path of a file.")
    return Path(path)


def decode(data: bytes, encoding: str | None = None, warn: Warn = warnings.warn) -> str:
    """Text from bytes in any common encoding, with no byte-order mark and with plain line ends."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding) if encoding else _unmarked(data, warn)
    except LookupError:
        raise InputError(f"encoding: {encoding!r} is unknown. Use a name like utf-8 or cp1252.") from None
    except UnicodeError:
        raise InputError(f"it is not valid {encoding} text. Save it again as UTF-8.") from None
    _require_text(text)
    text = text.replace("\ufeff", "").replace("\0", "").rstrip("\x1a")  # Fixed-width exports pad with NUL.
    if not text.strip():
        raise InputError("it is empty. Check that it was saved.")
    return re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text


def _require_text(text: str) -> None:
    sample = text[:_SAMPLE]
    if len(re.findall(r"[\x01-\x08\x0e-\x1a\x1c-\x1f]", sample)) > 2 + len(sample) / 50:
        raise InputError("it is not a text file. Save a scenario as plain text, and a table as CSV or xlsx.")


def _marked(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows itself by the zero half of each Latin letter.
    even, odd = data[:2000:2], data[1:2000:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and letters.count(0) < len(letters) / 20:
            return encoding
    return None


def _unmarked(data: bytes, warn: Warn) -> str:
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        pass
    _require_text(data[:_SAMPLE].decode("latin-1"))
    data = data.removeprefix(codecs.BOM_UTF8)
    # Text pasted together from two sources is UTF-8 in part. Three stray bytes in a row are another script.
    pieces = re.split("([\udc80-\udcff]+)", data.decode("utf-8", "surrogateescape"))
    strays = [piece.encode("utf-8", "surrogateescape") for piece in pieces[1::2]]
    if re.search(rb"\xc3[\x80-\xbf]", data) and max(map(len, strays), default=0) < 3:
        pieces[1::2] = [stray.decode(_WESTERN[0], "replace") for stray in strays]
        return "".join(pieces)
    foreign = b"\n".join(line for line in data.splitlines() if not line.isascii())
    return data.decode(_code_page(foreign[:_SAMPLE], warn), "replace")


def _code_page(data: bytes, warn: Warn) -> str:
    encoding = max(_WESTERN, key=lambda name: _plausibility(data.decode(name, "replace")))
    if _plausibility(data.decode(encoding, "replace")) > 0.7:
        return encoding
    from charset_normalizer import from_bytes

    words = re.findall(r"[^\x00-\x7f]{3,}", data.decode("cp1251", "replace"))
    if words and all(word.isalpha() and (word.istitle() or word.islower() or word.isupper()) for word in words):
        encoding = "cp1251"  # The detector takes a few words of Russian for Korean.
    else:
        match = from_bytes(data, cp_isolation=list(_OTHERS)).best() if words else None
        encoding = match.encoding if match else _WESTERN[0]
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", data.decode(encoding, "replace"))
    warn(
        f"A file does not say its encoding, and was read as {encoding}. If {word[0] if word else 'its text'!r} "
        "looks wrong, save the file as UTF-8, or for a task list pass --encoding."
    )
    return encoding


def _plausibility(text: str) -> float:
    """The share of the characters beyond ASCII that stand where a western language would put them."""
    places = [match.start() for match in re.finditer(r"[^\x00-\x7f]", text)]
    scores = [_fit(text[at], text[at - 1 : at], text[at + 1 : at + 3]) for at in places]
    return sum(scores) / len(scores) if scores else 1.0


def _fit(char: str, before: str, after: str) -> float:
    if not after.isascii() and not before.isascii():
        return 0.0
    if char.lower() in _LETTERS:
        if before.islower() if char.isupper() else after[:1].isupper():
            return 0.2
        return 1.0 if char.lower() in _LETTERS[:12] else 0.8
    if char not in _SIGNS:
        return 0.3 if char.isalpha() else 0.0
    if before.isalpha() and after[:1].isalpha():
        return 0.75 if char in "’´\xa0" else 0.1
    return 0.95


def tidy(text: str) -> str:
    """Text with single plain spaces, and without the invisible characters that come with pasting."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\u200b\u200e\u200f\u2060\ufeff\xad]", "", text))
    return " ".join(text.split())


def folded(text: str) -> str:
    """Text for comparing: lower case, with no accents."""
    if text.isascii():
        return tidy(text).lower()
    letters = unicodedata.normalize("NFKD", re.sub("[‐-―−]", "-", text.replace("½", " 1/2").replace("¼", " 1/4")))
    return tidy(_ACCENTS.sub("", letters).replace("⁄", "/")).casefold()
