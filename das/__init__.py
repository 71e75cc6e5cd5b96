"""An open driver advisory system for trains. docs/api.md describes these names; all else is private."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from das.api import (
        Advice,
        Adviser,
        Frame,
        InputError,
        Plan,
        Precomputed,
        Settings,
        Strategy,
        load_line,
        load_train,
        load_trip,
        plan,
        precompute,
    )

__all__ = [
    "Advice",
    "Adviser",
    "Frame",
    "InputError",
    "Plan",
    "Precomputed",
    "Settings",
    "Strategy",
    "load_line",
    "load_train",
    "load_trip",
    "plan",
    "precompute",
]


def __getattr__(name: str) -> Any:
    """Importing the compiler takes a second, so it waits until something needs it."""
    if name not in __all__:
        raise AttributeError(f"module 'das' has no attribute '{name}'")
    from das import api

    return getattr(api, name)
