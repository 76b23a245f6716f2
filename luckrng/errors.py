"""The one exception that users are meant to see."""


class LuckError(ValueError):
    """Bad usage or unreadable input. The message names the place and the remedy."""
