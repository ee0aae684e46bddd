"""Results that several views need, kept until what they were computed from changes."""

from collections.abc import Callable, Hashable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from relapp.project.state import Snapshot

T = TypeVar("T")


class Memo:
    """A cache of one result for each name. Two threads may both compute it; they get the same."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, tuple[list[object], object, Any]] = {}

    def get(
        self,
        name: Hashable,
        snapshot: "Snapshot",
        inputs: Sequence[str],
        key: object,
        compute: Callable[[], T],
    ) -> T:
        """Return the result kept under `name`, computing it afresh if `inputs` or `key` have changed.

        `inputs` names tables and documents, which are never changed in place. `key` stands for everything
        else that the result depends on.
        """
        sources = [snapshot.tables.get(each, snapshot.documents.get(each)) for each in inputs]
        kept = self._kept.get(name)
        if kept is None or kept[1] != key or list(map(id, kept[0])) != list(map(id, sources)):
            kept = self._kept[name] = (sources, key, compute())
        value: T = kept[2]
        return value
