"""The errors that users are meant to read."""


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the remedy."""


class Cancelled(Exception):
    """The user stopped a long task."""
