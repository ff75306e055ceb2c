from . import datasets as datasets
from . import plot as plot
from ._messages import FitWarning as FitWarning
from .bayes.fit import Fit as Fit
from .bayes.own.censored import fill_censored as fill_censored
from .bayes.own.result import ModelResult as ModelResult
from .bayes.ridge.sample import sample as sample
from .bayes.ridge.step import RidgeNUTS as RidgeNUTS
from .classical.estimate import Estimate as Estimate
from .data.container import Data as Data
from .data.container import Storms as Storms
from .data.reading.api import read as read
from .distributions.bambi import bambi_family as bambi_family
from .distributions.classes import GEV as GEV
from .distributions.classes import ComplementaryLindleyPoisson as ComplementaryLindleyPoisson
from .distributions.classes import ExponentialPoisson as ExponentialPoisson
from .distributions.classes import ExponentiatedExponential as ExponentiatedExponential
from .distributions.classes import ExponentiatedLindley as ExponentiatedLindley
from .distributions.classes import ExtendedExponentialPoisson as ExtendedExponentialPoisson
from .distributions.classes import (
    ExtendedGeneralizedParetoPoisson as ExtendedGeneralizedParetoPoisson,
)
from .distributions.classes import ExtendedGEVPoisson as ExtendedGEVPoisson
from .distributions.classes import ExtendedLindleyPoisson as ExtendedLindleyPoisson
from .distributions.classes import ExtendedLogLogisticPoisson as ExtendedLogLogisticPoisson
from .distributions.classes import ExtendedWeibullPoisson as ExtendedWeibullPoisson
from .distributions.classes import GeneralizedExponentialPoisson as GeneralizedExponentialPoisson
from .distributions.classes import GeneralizedPareto as GeneralizedPareto
from .distributions.classes import Lindley as Lindley
from .distributions.classes import LindleyPoisson as LindleyPoisson
from .distributions.classes import LogLogistic as LogLogistic
from .distributions.classes import NadarajahHaghighi as NadarajahHaghighi
from .distributions.classes import PoissonExponential as PoissonExponential
from .distributions.classes import PolynomialExponential as PolynomialExponential
from .distributions.classes import PowerLindley as PowerLindley
from .distributions.classes import WeightedLindley as WeightedLindley
from .distributions.extended import ExtendedPoisson as ExtendedPoisson
from .distributions.observe import observe as observe
from .families.distribution import Distribution as Distribution
from .families.registry import define_family as define_family
from .families.registry import family as family
from .families.registry import family_keys as family_keys
from .workflows.analysis.analyze import analyze as analyze
from .workflows.analysis.loading import load as load
from .workflows.analysis.result import Analysis as Analysis
from .workflows.batches.analyses import analyze_many as analyze_many
from .workflows.batches.estimates import estimate_many as estimate_many
from .workflows.durations.depth import depth_duration as depth_duration
from .workflows.single.comparison import compare as compare
from .workflows.single.comparison import compare_methods as compare_methods
from .workflows.single.fitting import estimate as estimate
from .workflows.single.fitting import fit as fit
from .workflows.single.own import result as result
from .workflows.single.own import return_level as return_level
from .workflows.studies.backtest import backtest as backtest
from .workflows.studies.simulation import simulate as simulate

__version__: str
