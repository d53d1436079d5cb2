"""The error for a name that the data does not have."""


class UnknownNameError(KeyError, ValueError):
    """An unknown variable, group, dim or label. ArviZ raises KeyError there, so this is both."""

    def __str__(self) -> str:
        # KeyError would wrap the message in quotes.
        return ValueError.__str__(self)
