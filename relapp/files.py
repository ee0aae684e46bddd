"""Writing files so that a crash or a full disk leaves the old file or the new one, never half of one."""

import os
import re
import secrets
import tomllib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from relapp.errors import InputError

LARGEST_TEXT = 5_000_000
_RESERVED = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(
        f"Cannot write '{path}': {error.strerror or error}. Check that the disk has room, that you may write "
        "to that folder, and that no other program has the file open."
    )


@contextmanager
def replacing(path: Path, project: bool = False) -> Iterator[Path]:
    """Gives a temporary file beside `path`, which takes its place only if the block ends well."""
    draft = path.with_name(f".{secrets.token_hex(6)}.part")
    try:
        if path.suffix.casefold() == ".relapp" and path.exists() and not project:
            raise InputError(f"'{path}' is a project, and will not be overwritten. Choose another name.")
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(path)
    except OSError as error:
        raise cannot_write(path, error) from None
    finally:
        for leftover in (draft, draft.with_name(f"{draft.name}-journal")):
            with suppress(OSError):
                leftover.unlink()


@contextmanager
def replacing_all(paths: list[Path]) -> Iterator[list[Path]]:
    """As `replacing`, but no file is put in place until all have been written."""
    with ExitStack() as stack:
        yield [stack.enter_context(replacing(path)) for path in paths]


def safe_name(text: str) -> str:
    """Users' text as one file name that is valid on Windows and cannot leave its folder."""
    name = re.sub(r"[^\w]+", "-", text).strip("-")[:60].casefold() or "untitled"
    return f"{name}-file" if _RESERVED.fullmatch(name) else name


def write_text(path: Path, text: str) -> None:
    with replacing(path) as draft:
        draft.write_text(text, encoding="utf-8")


def read_text(path: Path, remedy: str = "Check the name.") -> str:
    """A small file that a person edits, in any of the encodings that Notepad offers."""
    try:
        with path.open("rb") as file:
            data = file.read(LARGEST_TEXT + 1)
    except OSError as error:
        raise InputError(f"Cannot read '{path}': {error.strerror}. {remedy}") from None
    if len(data) > LARGEST_TEXT:
        raise InputError(f"{path.name} is over {LARGEST_TEXT:,} bytes, the limit for such a file. {remedy}")
    try:
        return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeError:
        raise InputError(f"{path.name} is not UTF-8 text. Save it again as UTF-8.") from None


def parse_toml(text: str, origin: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{origin} is not valid TOML: {str(error)[:200]}. Correct it; a file that relapp exports is "
            "an example."
        ) from None
