"""Exponential-Poisson and extended-Poisson lifetime models for PyMC.

Names load on first use, so that ``import zbayes`` and the classical estimators do not import
PyMC. ``__init__.pyi`` lists them, for this loader and for editors and type checkers alike.
"""

import lazy_loader

from zbayes._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
