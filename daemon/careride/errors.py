"""The kinds of fault that callers tell apart."""


class InputError(Exception):
    """A file, message or argument is wrong. The text names the place and the cause, and is shown as it is."""


class RoutingError(Exception):
    """The travel source could not answer."""
