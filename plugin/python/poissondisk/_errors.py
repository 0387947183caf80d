class PoissonDiskError(Exception):
    """A run failed. The message names the cause."""


class UsageError(PoissonDiskError, ValueError):
    """An option or an argument is wrong."""


class PoissonDiskWarning(UserWarning):
    """A run went on, but met something that its user should know."""
