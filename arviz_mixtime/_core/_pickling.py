"""Bases for public classes, which make their pickles outlast the layout of the private files.

Setting `__module__` would give public paths too, but would hide a class from `inspect.getsource`
and from doctest. Pickle lets only a metaclass change how a class is saved.
"""

import copyreg
from abc import ABCMeta
from dataclasses import MISSING, fields
from enum import EnumType
from pkgutil import resolve_name
from typing import Any

from arviz_mixtime._old_paths import public_home


class PublicType(ABCMeta):
    """Derives from ABCMeta, so that a subclass may have an abstract base too."""


class PublicEnumType(EnumType):
    pass


def _by_public_path(cls: type) -> Any:
    home = public_home(cls.__name__)
    if home is None or getattr(home, cls.__name__) is not cls:
        # A user's subclass is saved as any class is.
        return cls.__qualname__
    return resolve_name, (f"{home.__name__}:{cls.__name__}",)


copyreg.pickle(PublicType, _by_public_path)
copyreg.pickle(PublicEnumType, _by_public_path)


class Public(metaclass=PublicType):
    """Is pickled under its public path."""


class PublicFields(Public):
    """For a dataclass: the fields that an older pickle lacks take their defaults."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for one in fields(self):  # type: ignore[arg-type]
            if one.name in state:
                continue
            if one.default_factory is not MISSING:
                vars(self)[one.name] = one.default_factory()
            elif one.default is not MISSING:
                vars(self)[one.name] = one.default
