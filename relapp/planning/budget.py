"""Which replacements a budget should buy."""

import numpy as np

from relapp.arrays import Floats, Ints

CORE, MOST_STATES = 60, 4000


def by_value(price: Floats, saving: Floats) -> Ints:
    """The replacements that save anything, the most for each unit of money first."""
    order = np.argsort(-saving / price, kind="stable")
    return order[saving[order] > 0]


def in_turn(order: Ints, price: Floats, budget: float) -> Ints:
    """Down a list, passing over whatever no longer fits."""
    chosen = [order[:0]]
    while len(order := order[price[order] <= budget]):
        spent = np.cumsum(price[order])
        count = int(np.searchsorted(spent, budget, side="right"))
        chosen.append(order[:count])
        order, budget = order[count:], budget - spent[count - 1]
    return np.concatenate(chosen)


def _knapsack(items: Ints, price: Floats, saving: Floats, budget: float) -> Ints:
    """Nemhauser and Ullmann's method: keep each selection that no cheaper one matches."""
    spent, saved, taken = np.zeros(1), np.zeros(1), np.zeros((1, len(items)), dtype=bool)
    for place, item in enumerate(items.tolist()):
        fits = np.flatnonzero(spent + price[item] <= budget)
        source = np.append(np.arange(len(spent)), fits)
        adds = np.arange(len(source)) >= len(spent)
        spent, saved = spent[source] + adds * price[item], saved[source] + adds * saving[item]
        order = np.lexsort((-saved, spent))
        order = order[np.diff(np.maximum.accumulate(saved[order]), prepend=-1) > 0]
        order = order[:: -1 - len(order) // MOST_STATES][::-1]
        spent, saved, taken = spent[order], saved[order], taken[source[order]]
        taken[:, place] = adds[order]
    return np.asarray(items[taken[-1]])


def best_purchase(price: Floats, saving: Floats, budget: float) -> Ints:
    """The replacements that save most within the budget, the best value first.

    Buying by value is right but for where the money runs out, so the choices there are searched in full.
    """
    order = by_value(price, saving)
    order = order[price[order] <= budget]
    edge = int(np.searchsorted(np.cumsum(price[order]), budget, side="right"))
    sure, doubtful, rest = np.split(order, [max(edge - CORE, 0), edge + CORE])
    searched = np.append(sure, _knapsack(doubtful, price, saving, budget - price[sure].sum()))
    searched = np.append(searched, in_turn(rest, price, budget - price[searched].sum()))
    return max(searched, in_turn(order, price, budget), key=lambda chosen: saving[chosen].sum())
