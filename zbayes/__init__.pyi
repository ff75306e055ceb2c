from . import datasets as datasets
from ._messages import FitWarning as FitWarning
from .data.container import Data as Data
from .data.reading.api import read as read
from .distributions.classes import GEV as GEV
from .distributions.classes import ComplementaryLindleyPoisson as ComplementaryLindleyPoisson
from .distributions.classes import ExponentialPoisson as ExponentialPoisson
from .distributions.classes import ExponentiatedExponential as ExponentiatedExponential
from .distributions.classes import ExponentiatedLindley as ExponentiatedLindley
from .distributions.classes import ExtendedExponentialPoisson as ExtendedExponentialPoisson
from .distributions.classes import ExtendedGEVPoisson as ExtendedGEVPoisson
from .distributions.classes import ExtendedLindleyPoisson as ExtendedLindleyPoisson
from .distributions.classes import ExtendedWeibullPoisson as ExtendedWeibullPoisson
from .distributions.classes import GeneralizedExponentialPoisson as GeneralizedExponentialPoisson
from .distributions.classes import Lindley as Lindley
from .distributions.classes import LindleyPoisson as LindleyPoisson
from .distributions.classes import NadarajahHaghighi as NadarajahHaghighi
from .distributions.classes import PoissonExponential as PoissonExponential
from .distributions.classes import PolynomialExponential as PolynomialExponential
from .distributions.classes import PowerLindley as PowerLindley
from .distributions.classes import WeightedLindley as WeightedLindley
from .distributions.extended import ExtendedPoisson as ExtendedPoisson
from .distributions.observe import observe as observe
from .families.frozen import Distribution as Distribution
from .families.registry import family as family
from .families.registry import family_keys as family_keys

__version__: str
