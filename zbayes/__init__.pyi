from . import datasets as datasets
from ._messages import FitWarning as FitWarning
from .data.container import Data as Data
from .families.frozen import Distribution as Distribution
from .families.registry import family as family
from .families.registry import family_keys as family_keys

__version__: str
