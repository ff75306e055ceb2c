"""The kinds of study. Each is one file, with its candidates, prior weights, checks and wording."""

from zbayes.workflows.kinds.kind import Kind
from zbayes.workflows.kinds.lifetimes import Lifetimes
from zbayes.workflows.kinds.maxima import Maxima
from zbayes.workflows.kinds.minima import Minima

KINDS: dict[str, Kind] = {kind.name: kind for kind in (Maxima(), Minima(), Lifetimes())}
