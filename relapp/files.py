"""Writing files so that a crash or a full disk leaves the old file or the new one, never half of one."""

import os
import re
import secrets
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from relapp import paths
from relapp.errors import InputError

LARGEST_TEXT = 5_000_000
SQLITE_MARK = b"SQLite format 3\0"
OPEN_PROJECTS: set[Path] = set()
"""On POSIX, closing any handle to a file drops the process's locks on it, so these are never probed."""


@dataclass(frozen=True)
class _Output:
    path: Path
    """As the user gave it, for messages."""
    target: Path
    draft: Path

    @property
    def former(self) -> Path:
        """Where the old file waits until all the new ones are in place."""
        return self.draft.with_suffix(".old")


_WAITING: ContextVar[list[_Output] | None] = ContextVar("waiting", default=None)


def is_open_project(path: Path) -> bool:
    return any(paths.same_file(path, each) for each in tuple(OPEN_PROJECTS))


def first_bytes(path: Path, count: int) -> bytes:
    with path.open("rb") as file:
        return file.read(count)


def _cannot_write(output: _Output, error: OSError) -> InputError:
    longest = max(output.target, output.draft, key=lambda path: len(path.name))
    return InputError(
        f"Cannot write '{output.path}': {error.strerror or error}. {paths.remedy(error, longest)}"
    )


def _cannot_replace(output: _Output, error: OSError) -> InputError:
    if not paths.may_be_held(error):
        return _cannot_write(output, error)
    return InputError(
        f"Cannot write '{output.path}': it is open in another program, such as Excel or a PDF reader, or you "
        "may not change it. Close it there and try again, or choose another name."
    )


def _require_replaceable(output: _Output, project: bool) -> None:
    """Judge the file that is there, since many names lead to one file."""
    target = output.target
    if not target.exists():
        return
    if not target.is_file():
        raise InputError(f"'{output.path}' is a folder or a device, not a file. Choose another name.")
    try:
        if not project and (
            target.suffix.casefold() == ".relapp"
            or is_open_project(target)
            or paths.patiently(lambda: first_bytes(target, len(SQLITE_MARK))) == SQLITE_MARK
        ):
            raise InputError(
                f"'{output.path}' is a project, and will not be overwritten. Choose another name."
            )
    except OSError as error:
        raise _cannot_replace(output, error) from None
    if not os.access(target, os.W_OK):
        raise InputError(f"'{output.path}' is read-only, and will not be overwritten. Choose another name.")


def _move(source: Path, target: Path) -> None:
    paths.patiently(lambda: source.replace(target))


def _remove(*leftovers: Path) -> None:
    for leftover in leftovers:
        with suppress(OSError):
            paths.patiently(leftover.unlink)


def _take_back(outputs: Sequence[_Output], existing: Sequence[_Output]) -> str:
    """Undo `_put_in_place`, however far it came, and say how things stand."""
    stuck = []
    for output in outputs:
        try:
            if output.former.exists():
                _move(output.former, output.target)
            elif output not in existing and not output.draft.exists() and output.target.exists():
                paths.patiently(output.target.unlink)
        except OSError:
            kept = f"the old '{output.path}' is now '{output.former.name}' beside it"
            stuck.append(kept if output.former.exists() else f"'{output.path}' is new")
    return f"Not all could be put back: {'; '.join(stuck)}." if stuck else "No file was changed."


def _put_in_place(outputs: Sequence[_Output]) -> None:
    """All old files step aside before a new one comes in, so that not even a crash leaves the two mixed."""
    existing = [output for output in outputs if output.target.exists()]
    steps = [
        # Windows refuses to rename a held file even to its own name. That finds one before anything moves.
        *((output, output.target, output.target) for output in existing),
        *((output, output.target, output.former) for output in existing),
        *((output, output.draft, output.target) for output in outputs),
    ]
    try:
        for output, source, target in steps:
            try:
                _move(source, target)
            except OSError as error:
                raise _cannot_replace(output, error) from None
    except BaseException as error:
        state = _take_back(outputs, existing)
        if isinstance(error, InputError):
            raise InputError(f"{error} {state}") from None
        raise
    _remove(*(output.former for output in existing))


def _commit(outputs: Sequence[_Output]) -> None:
    if len(outputs) != 1:
        return _put_in_place(outputs)
    try:
        return _move(outputs[0].draft, outputs[0].target)
    except OSError as error:
        raise _cannot_replace(outputs[0], error) from None


@contextmanager
def all_or_none() -> Iterator[None]:
    """The files that this thread writes in the block take their places at its end: all of them, or none."""
    if _WAITING.get() is not None:
        yield
        return
    outputs: list[_Output] = []
    token = _WAITING.set(outputs)
    try:
        yield
        _commit(outputs)
    finally:
        _WAITING.reset(token)
        _remove(*(output.draft for output in outputs))


def finish_outputs() -> None:
    """Put the files that `all_or_none` holds back in place now, so that what follows can speak of them."""
    if outputs := _WAITING.get():
        _commit(outputs)
        outputs.clear()


@contextmanager
def replacing(path: Path, project: bool = False) -> Iterator[Path]:
    """Gives a temporary file beside `path`, which takes its place only if the block ends well.

    Only a `project` may replace a project. It is opened next, so it never waits for the end of `all_or_none`.
    """
    paths.require_valid_name(path)
    target, waiting = paths.real(path), None if project else _WAITING.get()
    output = _Output(path, target, target.parent / f".{secrets.token_hex(6)}.part")
    if waiting and any(target == other.target for other in waiting):
        raise InputError(f"Two outputs would go into the same file, '{path}'. Give each its own name.")
    draft = output.draft
    try:
        _require_replaceable(output, project)
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.touch()
        yield draft
        with paths.patiently(lambda: draft.open("r+b")) as written:
            os.fsync(written.fileno())
        if waiting is None:
            _commit([output])
        else:
            waiting.append(output)
    except OSError as error:
        raise _cannot_write(output, error) from None
    finally:
        if not waiting or waiting[-1] is not output:
            _remove(draft, draft.with_name(f"{draft.name}-journal"))


def safe_name(text: str, longest: int = 36) -> str:
    """Users' text as one file name that is valid on Windows and cannot leave its folder.

    A long one ends at a whole word, unless that would use under a third of the room.
    """
    name = re.sub(r"[^\w]+", "-", text.casefold()).strip("-") or "untitled"
    if len(name) > longest:
        words = name[: longest + 1].rpartition("-")[0]
        name = words if 3 * len(words) >= longest else name[:longest].rstrip("-")
    return f"{name}-file" if paths.DEVICE_NAME.fullmatch(name) else name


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
