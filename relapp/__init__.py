"""Reliability analysis for substation equipment.

The names in ``__all__`` and the commands are the public interface; every submodule is internal.
They load on first use, so that ``relapp --help`` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from relapp.errors import InputError
    from relapp.life.api import fit_rates, fit_weibull
    from relapp.markov.steady import steady_state

__version__ = "0.1.0"
__all__ = ["InputError", "__version__", "fit_rates", "fit_weibull", "steady_state"]

_HOMES = {
    "InputError": "relapp.errors",
    "fit_rates": "relapp.life.api",
    "fit_weibull": "relapp.life.api",
    "steady_state": "relapp.markov.steady",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'relapp' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(_HOMES[name]), name)
    return value


def __dir__() -> list[str]:
    return list(__all__)
