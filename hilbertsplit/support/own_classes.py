"""Telling the library's classes from its users' subclasses."""


def is_library_class(cls: type) -> bool:
    """Whether the library defines the class. A user's subclass may have changed what its base declares."""
    return cls.__module__.startswith("hilbertsplit.")
