"""What a cell can set in the libraries. It is kept and put back with the cell's names."""

import pickle
from dataclasses import dataclass
from typing import Any

import matplotlib as mpl
import numpy as np

LEGACY = np.random.mtrand._rand  # the generator behind np.random.seed and np.random.rand


@dataclass
class Settings:
    style: Any
    printing: Any
    random: bytes | None = None  # None until a cell has touched that generator

    @classmethod
    def now(cls, untouched: bytes | None = None) -> "Settings":
        style = {key: value for key, value in dict.items(mpl.rcParams) if key != "backend"}
        random = pickle.dumps(LEGACY.get_state())
        return cls(style, np.get_printoptions(), None if untouched in (None, random) else random)

    def apply(self) -> bytes:
        """Returns what `now` needs to tell whether the generator is still untouched."""
        dict.update(mpl.rcParams, self.style)  # as it was, without checking each entry again
        np.set_printoptions(**self.printing)
        if self.random:
            LEGACY.set_state(pickle.loads(self.random))
            return b""
        LEGACY.seed()
        return pickle.dumps(LEGACY.get_state())
