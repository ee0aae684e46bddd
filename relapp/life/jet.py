"""Arrays that carry their exact first and second derivatives, so that a model is only its formula."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from relapp.arrays import Flags, Floats, Ints

Plain: TypeAlias = float | Floats | Flags
Operand: TypeAlias = "Jet | Plain"


def ln(values: float | Floats) -> Floats:
    """np.log, with a type that keeps arithmetic on Jets checkable."""
    return np.asarray(np.log(values))


def spread(gradient: Floats, covariance: Floats) -> float:
    """The standard error of a function of estimates, by the delta method."""
    return float(np.sqrt(np.maximum(gradient @ covariance @ gradient, 0)))


class Jet:
    """n values with their gradients (p, n) and Hessians (p, p, n). An axis of 1 broadcasts over n."""

    __slots__ = ("gradient", "hessian", "value")
    __array_ufunc__ = None  # makes `array * jet` reach __rmul__

    def __init__(self, value: Floats, gradient: Floats, hessian: Floats) -> None:
        self.value, self.gradient, self.hessian = value, gradient, hessian

    @staticmethod
    def variables(values: Floats, directions: Floats | None = None) -> list["Jet"]:
        """One Jet a value. Row i of `directions` is the gradient of value i; by default, the identity."""
        rows = np.eye(len(values)) if directions is None else directions
        flat = np.zeros((rows.shape[1], rows.shape[1], 1))
        return [Jet(values[i : i + 1], rows[i][:, None], flat) for i in range(len(values))]

    @staticmethod
    def constants(values: Floats) -> list["Jet"]:
        """Jets with no derivatives, for plain evaluation."""
        return Jet.variables(values, np.empty((len(values), 0)))

    @staticmethod
    def compose(outer: tuple[float, Floats, Floats], inner: Sequence["Jet"]) -> "Jet":
        """Chain rule: a function given as (value, gradient, Hessian), applied to single-valued Jets."""
        value, gradient, hessian = outer
        jacobian = np.array([jet.gradient[:, 0] for jet in inner])
        bend = np.array([jet.hessian[:, :, 0] for jet in inner])
        total = jacobian.T @ hessian @ jacobian + np.tensordot(gradient, bend, 1)
        return Jet(np.array([value]), (gradient @ jacobian)[:, None], total[:, :, None])

    def parts(self) -> tuple[float, Floats, Floats]:
        """(value, gradient, Hessian) of a single-valued Jet."""
        return float(self.value[0]), self.gradient[:, 0], self.hessian[:, :, 0]

    def __add__(self, other: Operand) -> "Jet":
        if isinstance(other, Jet):
            return Jet(self.value + other.value, self.gradient + other.gradient, self.hessian + other.hessian)
        return Jet(self.value + other, self.gradient, self.hessian)

    def __mul__(self, other: Operand) -> "Jet":
        if not isinstance(other, Jet):
            return Jet(self.value * other, self.gradient * other, self.hessian * other)
        cross = self.gradient[:, None] * other.gradient[None, :]
        return Jet(
            self.value * other.value,
            self.gradient * other.value + other.gradient * self.value,
            self.hessian * other.value + other.hessian * self.value + cross + cross.swapaxes(0, 1),
        )

    __radd__ = __add__
    __rmul__ = __mul__

    def __neg__(self) -> "Jet":
        return Jet(-self.value, -self.gradient, -self.hessian)

    def __sub__(self, other: "Jet | float | Floats") -> "Jet":
        return self + -other

    def __rsub__(self, other: Plain) -> "Jet":
        return -self + other

    def apply(self, value: Floats, slope: Floats, bend: Floats) -> "Jet":
        """f(self), given f, f' and f'' at these values."""
        square = self.gradient[:, None] * self.gradient[None, :]
        return Jet(value, slope * self.gradient, slope * self.hessian + bend * square)

    def exp(self) -> "Jet":
        value = np.exp(self.value)
        return self.apply(value, value, value)

    def log(self) -> "Jet":
        gradient = self.gradient / self.value
        return Jet(np.log(self.value), gradient, self.hessian / self.value - gradient[:, None] * gradient)

    def _spread(self) -> tuple[Floats, Floats, Floats]:
        size, count = len(self.gradient), len(self.value)
        return (
            self.value,
            np.broadcast_to(self.gradient, (size, count)),
            np.broadcast_to(self.hessian, (size, size, count)),
        )

    def dot(self, weights: Floats) -> "Jet":
        """The weighted sum of the values."""
        return Jet(*((part @ weights)[..., None] for part in self._spread()))

    def before(self) -> "Jet":
        """At each place, the sum of the values before it; one longer than this Jet."""
        return Jet(*(np.insert(np.cumsum(part, axis=-1), 0, 0.0, axis=-1) for part in self._spread()))

    def take(self, places: Ints) -> "Jet":
        return Jet(*(part[..., places] for part in self._spread()))
