"""Named things, and the best of them for a few typed words."""

import heapq
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Entry(NamedTuple):
    title: str
    kind: str
    """What it is, or where: shown beside the title, and searched too."""
    link: str
    also: str = ""
    """Other words by which it is found."""


class Index:
    def __init__(self, entries: Iterable[Entry]) -> None:
        self._entries = list(entries)
        self._titles = [entry.title.casefold() for entry in self._entries]
        self._texts = [f"{entry.title}\n{entry.kind}\n{entry.also}".casefold() for entry in self._entries]

    def ranked(self, query: str, most: int) -> list[tuple[int, Entry]]:
        """Entries that hold every word, each with its rank.

        The very title has rank 0; then come titles that begin with the query, titles in which a word begins
        with it, titles that hold it, titles that hold every word, and the rest.
        """
        titles, texts, words = self._titles, self._texts, query.casefold().split()
        found: Sequence[int] = range(len(texts))
        for word in sorted(words, key=len, reverse=True):
            found = [i for i in found if word in texts[i]]
        phrase = " ".join(words)
        holding = [i for i in found if phrase in titles[i]]
        at_a_word = re.compile(rf"(?<!\w){re.escape(phrase)}").search
        # Lazy, since the first rank or two mostly fill the list.
        tiers = (
            (i for i in holding if titles[i] == phrase),
            (i for i in holding if titles[i].startswith(phrase)),
            (i for i in holding if at_a_word(titles[i])),
            holding,
            (i for i in found if all(word in titles[i] for word in words)),
            found,
        )
        ranks: dict[int, int] = {}
        for rank, tier in enumerate(tiers):
            for i in tier:
                if len(ranks) == most:
                    break
                ranks.setdefault(i, rank)
        return [(rank, self._entries[i]) for i, rank in ranks.items()]


def best(indexes: Iterable[Index], query: str, most: int) -> list[Entry]:
    """Of equal ranks, those of an earlier index come first."""
    ranked = heapq.merge(*(index.ranked(query, most) for index in indexes), key=lambda pair: pair[0])
    return [entry for _, entry in ranked][:most]
