"""A posterior's separate modes: where to start NUTS, and what to check its chains against."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from zbayes.bayes.samplers.direct import Weighted
from zbayes.bayes.samplers.proposal import Proposal
from zbayes.classical.space import lam_at

_REAL_MASS = 0.02
STARTS = 8
"""Starting points for each mode; a chain takes one at random."""


@dataclass
class Modes:
    """The posterior's separate modes along the scan axis, by importance sampling."""

    axis: int
    peaks: np.ndarray
    valleys: np.ndarray
    pilot: Weighted

    @classmethod
    def of(cls, proposal: Proposal, pilot: Weighted) -> Modes:
        return cls(proposal.axis, *proposal.basins(), pilot)

    def _basin(self, along: np.ndarray) -> np.ndarray:
        return np.searchsorted(self.valleys, along)

    @property
    def mass(self) -> np.ndarray:
        basin = self._basin(self.pilot.z[:, self.axis])
        return np.bincount(basin, self.pilot.weights, len(self.peaks))

    @property
    def is_single(self) -> bool:
        return bool(self.mass.max() > 1 - 1e-4)

    def starts(self, rng: np.random.Generator) -> list[np.ndarray]:
        """Typical points in each mode with real mass, heaviest first."""
        basin, mass, found = self._basin(self.pilot.z[:, self.axis]), self.mass, []
        for mode in np.argsort(-mass)[: np.sum(mass >= _REAL_MASS / 2)]:
            weights = self.pilot.weights * (basin == mode)
            picks = rng.choice(len(weights), STARTS, p=weights / weights.sum())
            found.append(self.pilot.z[picks])
        return found

    def doubts(self, lam: np.ndarray, exact: bool) -> list[str]:
        """Compare where the chains (chains, draws) went with where the mass lies.

        The masses are not `exact` where they leave out group effects.
        """
        basin = np.searchsorted(lam_at(self.valleys), lam)
        error = 1 / np.sqrt(self.pilot.effective)
        doubts: list[str] = []
        for mode, mass in enumerate(self.mass if len(self.peaks) > 1 else ()):
            shares = (basin == mode).mean(axis=1)
            share, where = shares.mean(), f"the mode near lam = {lam_at(self.peaks[mode]):.3g}"
            basis = "importance sampling" if exact else "the model without group effects"
            if mass >= _REAL_MASS and share < mass / 3:
                doubts.insert(
                    0,
                    f"NUTS missed {where}: it holds {share:.0%} of the draws, but {mass:.0%} of "
                    f"the posterior by {basis}.",
                )
            elif np.ptp(shares) > 0.3:
                doubts.append(
                    f"The chains disagree about {where}: they spend between {shares.min():.0%} and "
                    f"{shares.max():.0%} of their draws there, so its weight is not to be trusted."
                )
            elif exact and abs(share - mass) > 0.03 + error:
                doubts.append(
                    f"NUTS misweights {where}: it holds {share:.0%} of the draws, but {mass:.0%} "
                    f"of the posterior by {basis}."
                )
        advice = " Use sampler='direct', which moves between modes freely." if exact else ""
        return [doubts[0] + advice] if doubts else []
