"""Import a library without the slow modules that it loads in case they are needed."""

import importlib
import importlib.util
import sys
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    """Loads the real module at first use. `importlib.util.LazyLoader` would do so at the next `import`."""

    def __getattr__(self, attribute: str) -> Any:
        _withdraw(self)
        return getattr(importlib.import_module(self.__name__), attribute)


def _withdraw(stand_in: _StandIn) -> None:
    if sys.modules.get(stand_in.__name__) is stand_in:
        del sys.modules[stand_in.__name__]


def import_deferring(library: str, *slow: str) -> None:
    """Only `library` holds the stand-ins afterwards: everyone else imports the real modules."""
    stand_ins = {
        name: _StandIn(name)
        for name in slow
        if name not in sys.modules and importlib.util.find_spec(name.partition(".")[0])
    }
    sys.modules.update(stand_ins)
    try:
        importlib.import_module(library)
    finally:
        for stand_in in stand_ins.values():
            _withdraw(stand_in)
