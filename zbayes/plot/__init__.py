"""Plots of results. Each draws on ``ax=``, or on a new figure, and returns the axes."""

from zbayes.plot._causes import causes
from zbayes.plot._curves import density, hazard, qq, return_levels, survival
from zbayes.plot._lam import lam
from zbayes.plot._map import level_map
from zbayes.plot._record import record
from zbayes.plot._region import region
from zbayes.plot._repairs import repairs
from zbayes.plot._tables import checks, depth_duration, methods, ranking, simulation
from zbayes.plot._weibull import weibull

__all__ = [
    "causes",
    "checks",
    "density",
    "depth_duration",
    "hazard",
    "lam",
    "level_map",
    "methods",
    "qq",
    "ranking",
    "record",
    "region",
    "repairs",
    "return_levels",
    "simulation",
    "survival",
    "weibull",
]
