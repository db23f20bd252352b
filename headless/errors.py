"""Failures that are not the user's input."""


class CommandError(RuntimeError):
    """The message says what to do. The exit status is 1."""
