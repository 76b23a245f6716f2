"""Saving an object's progress as plain data, for checkpoints and for merging shards."""

from typing import Any, ClassVar

import numpy as np


class Resumable:
    """An object whose progress is wholly in the attributes named by STATE.

    Each is an array of fixed shape, JSON data, or a list of further Resumables. The names are
    stored in users' checkpoints: changing one needs a migration.
    """

    STATE: ClassVar[tuple[str, ...]] = ()

    def state(self) -> dict[str, Any]:
        """A flat mapping from dotted names to arrays (not copies) and JSON data."""
        state = {}
        for name in self.STATE:
            if parts := _parts(getattr(self, name)):
                for index, part in enumerate(parts):
                    state |= {f"{name}.{index}.{key}": item for key, item in part.state().items()}
            else:
                state[name] = getattr(self, name)
        return state

    def restore(self, state: dict[str, Any], prefix: str = "") -> None:
        """Take up a saved state. Raises KeyError or ValueError if it does not fit."""
        for name in self.STATE:
            current = getattr(self, name)
            if parts := _parts(current):
                for index, part in enumerate(parts):
                    part.restore(state, f"{prefix}{name}.{index}.")
            elif isinstance(current, np.ndarray):
                current[...] = np.reshape(state[prefix + name], current.shape)
            else:
                setattr(self, name, state[prefix + name])


def _parts(item: Any) -> list[Resumable]:
    return item if isinstance(item, list) and item and isinstance(item[0], Resumable) else []
