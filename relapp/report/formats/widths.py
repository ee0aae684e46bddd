"""Sharing a page's width among a table's columns."""

from collections.abc import Sequence


def shared_widths(least: Sequence[float], wanted: Sequence[float], room: float) -> list[float]:
    """Return widths that fill `room`, given what each column needs and what would keep it on one line."""
    if sum(wanted) <= room:
        return [width + (room - sum(wanted)) / len(wanted) for width in wanted]
    if sum(least) >= room:
        return [width * room / sum(least) for width in least]
    # Columns that need little more get it; the long ones share the rest.
    widths, spare = list(least), room - sum(least)
    for done, i in enumerate(sorted(range(len(least)), key=lambda i: wanted[i] - least[i])):
        more = min(wanted[i] - least[i], spare / (len(least) - done))
        widths[i], spare = least[i] + more, spare - more
    return widths
