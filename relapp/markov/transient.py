"""Probabilities over time, for stiff chains."""

import math

import numpy as np

from relapp.arrays import Floats

TERMS = 14


def propagate(rates: Floats, time: Floats) -> tuple[Floats, Floats]:
    """exp(Q t) and its mean over (0, t), for a stack of chains with no diagonal, each with its own t.

    The method is uniformisation over a short step, then doubling. Only sums of positive terms occur, and
    each doubling's rows are scaled back to 1, so thirty doublings lose no accuracy.
    """
    size = rates.shape[-1]
    leaving = rates.sum(axis=2)
    pace = np.maximum(leaving.max(axis=1), 1e-300)
    doublings = max(0, math.ceil(math.log2(max(float((pace * time).max()), 1e-300) * 8)))
    jumps = np.maximum(pace * time / 2.0**doublings, 1e-300)[:, None]
    step = rates / pace[:, None, None]
    step[:, np.arange(size), np.arange(size)] = 1 - leaving / pace[:, None]
    chances = np.exp(-jumps) * np.cumprod(
        np.column_stack([np.ones(len(jumps)), jumps / np.arange(1, TERMS + 1)]), axis=1
    )
    beyond = np.cumsum(chances[:, ::-1], axis=1)[:, ::-1][:, 1:] / jumps
    power = np.broadcast_to(np.eye(size), rates.shape)
    end, mean = np.zeros_like(rates), np.zeros_like(rates)
    for k in range(TERMS):
        end += chances[:, k, None, None] * power
        mean += beyond[:, k, None, None] * power
        power = power @ step
    for _ in range(doublings):
        mean += end @ mean
        mean /= mean.sum(axis=2, keepdims=True)
        end = end @ end
        end /= end.sum(axis=2, keepdims=True)
    return end, mean


def trajectory(rates: Floats, times: Floats) -> Floats:
    """(times, states), starting in the first state."""
    return np.array([propagate(rates[None], np.array([time]))[0][0, 0] for time in times])
