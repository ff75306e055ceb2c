"""Text and self-contained HTML, made from results. Names load on first use, as pages need plots."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
