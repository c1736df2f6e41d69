"""Errors that reach the user. Each message names the cause and the remedy."""


class GraybodyError(Exception):
    """Base of every error that graybody raises on purpose."""

    exit_status = 1


class InputError(GraybodyError, ValueError):
    """A file, a setting or an argument is wrong."""

    exit_status = 2


class NoResultError(GraybodyError):
    """The input is sound, but no result can be reached from it."""

    exit_status = 3


class LinkError(GraybodyError):
    """The node cannot be reached, or its readings cannot be stored."""

    exit_status = 4


class SafetyError(GraybodyError):
    """The heater was cut to protect the bench."""

    exit_status = 4
