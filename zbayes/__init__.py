"""Exponential-Poisson and extended-Poisson lifetime models for PyMC.

Names load on first use, so that ``import zbayes`` and the classical estimators do not import
PyMC. ``__init__.pyi`` lists them, for this loader and for editors and type checkers alike.
"""

import lazy_loader

from zbayes._version import __version__ as __version__

_listed, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """A listed name, or the PyMC class of a family that is registered but not listed."""
    if name not in __all__ and name[:1].isupper():
        from zbayes.families.registry import FAMILIES

        if any(name == family.class_name and not family.in_pymc for family in FAMILIES.values()):
            from zbayes.distributions import classes

            return getattr(classes, name)
    return _listed(name)
