"""The constants that were chosen by judgement or by trial, each with its reason.

These move an answer, or decide whether it is doubted. docs/methods.md describes their use. The
default priors are in `bayes/model/bayesian_model.py`, and the step sizes of the search and the
samplers, which move no answer, stand beside their code.
"""

# What the data are.

MOST_OVERTOPPED = 0.25
"""A gauge that is overtopped in a larger share of its years would be rebuilt."""
MOST_OUTRANKED = 3
"""Overtopping hides the largest floods, so few such peaks lie below a measured one."""
ANNUAL_RATE = 1.5
"""Dates that come less often than this in a year are annual. Peaks of water years can crowd."""
MOST_SHARED_YEARS = 0.1
"""Of annual maxima, few fall in another's year. Of peaks that come once a year, a third do."""
MOST_LISTED = 15
"""A year. More rows than this are a list of all events, and only the largest are storms."""
LOWEST_THRESHOLD = 0.3
"""Over the mean excess. Values that reach further down are a whole sample, and not its peaks."""
LEAST_EXCESS_L_CV = 0.38
"""Pareto excesses have 1 / (2 - shape), and lives that wear out less, from their shortest."""
LEAST_GAP_CV = 0.5
"""Gaps between peaks vary as much as they are long. Those between visits vary far less."""
COARSE_STEP = 0.1
"""Of the failures' interquartile range. Ages in finer steps forecast as well if taken as exact."""

# Storms.

RAIN_STORMS = (2, 10.0)
"""Days apart, and storms a year. Rain forgets within a day or two; the rate won a backtest."""
FLOW_STORMS = (7, 2.5)
"""The same for a river, which takes days to fall and has fewer floods to offer."""
PERSISTENT = 0.6
"""A correlation from one day to the next. Rain gauges had at most 0.46, and rivers over 0.86."""
HEAVIEST_STORMS = 0.3
"""A shape of the excesses that no rain gauge's 30 years passed. Flash floods can."""
EXCESS_SHAPE_SD = 1.5
"""That shape's standard error in rain, times the root of the number of storms."""
FEWEST_MAXIMA = 3
"""Fewer show no tail at all: from 2 years, even a river's storms scored better."""
FEWEST_STORMS = 2.0
"""In a year. With fewer, storms say little more than the annual maxima."""
FULL_YEAR = 0.9
"""The share of its steps that a year needs, for its maximum to be the true one as a rule."""
FEWEST_WINDOWS = 0.8
"""The share of a year's rows that must end a whole running total. Less can lack a season."""
ONE_SPELL = 45
"""Days. Two years' minima that lie closer are one dry or cold spell."""

# Durations.

SHAPE_VARIANCE = 0.8
"""That of a GEV's shape by L-moments, times the years, at shapes near rain's 0.1."""
SHAPE_SD_AMONG_DURATIONS = 0.05
"""How far one duration's shape may lie from the rest. Canada's means run from 0.02 to 0.10."""
DURATION_DECAY = 0.3
"""In Canada, two durations' maxima have a rank correlation near their ratio to this power."""
FEWEST_BORROWED = 3
"""Years. A borrowed tail that is worth fewer says less than `USUAL_TAIL`, and is left out."""

# The weights of the families.

TAIL_SHARES = {"free": 2.0, "light": 1.0, "power": 1.0}
"""Most families have a light tail, and would outvote the rest if each had an equal say."""
USUAL_TAIL = (5.0, 0.1, 0.2)
"""A Student t, as extremes mostly have shapes from -0.3 to 0.5. It yields to one that has not."""
LOWER_TAIL_SHARES = {"free": 2.0, "power": 2.0, "light": 1.0}
"""For minima. The least of many values with a floor tends to a Weibull, a power near that floor."""
WEIBULL_SHARE = 3.0
"""Against 1 for all others, which nearly all have a heavier tail than that usual model of wear."""
TWO_MODES_SHARE = 0.4
"""The part of that which goes to two Weibulls. More widens forecasts, and scored no better."""
DEFECTIVE_SHARE = 0.008
"""Small, as few failures cannot refute it. Twice this widens a steep Weibull's B90 by 20%."""
DEFECTIVE_PER_FAILED = 2.0
"""The prior's mean defective share over the share failed: a defect shows once most have failed."""
MOST_TIED_LAST = 2
"""Failures at the oldest age. Three raise the evidence for a spike there about threefold."""
NEGLIGIBLE = 1e-3
"""A smaller weight is taken as 0, as it would not show in four figures of an answer."""
MATTERS = 0.05
"""A candidate with less weight cannot move the answer much, so its doubts are not passed on."""
SOME_ODDS = 3
"""Less is not worth more than a bare mention, on the scale of Kass and Raftery (1995)."""
CLEAR_ODDS = 20
"""A lead of this much weight is strong evidence, on the scale of Kass and Raftery (1995)."""
CLEAR_TREND = 2.0
"""A lead in log-likelihood that settles whether a trend shifts the values or scales them."""

# Doubts. Each is set so that a sound record seldom gets one.

CONTRADICTED = 0.005
"""The chance below which the record contradicts a fit. Several such tests run on each."""
EXTREME_CHECK = 0.01
"""On each side of a predictive check, of which a fit has up to seven."""
SIGNIFICANT = 0.01
"""For a trend or serial dependence. At 5%, one sound record in ten would get a doubt."""
CONFLICT = 2.8
"""In standard deviations: a prior that is right gets this far from the data once in 200."""
SHARED_DOUBT = 0.4
"""The weight of the families that must doubt the tail. One family's doubt is its own misfit."""
FEWEST_TESTED = 10
"""Years. The rank tests have next to no power on fewer."""
FEWEST_YEARS = 5
"""A shorter record can lie wholly within one wet or dry spell."""
FEW_FOR_A_SHAPE = 3
"""Failures by one cause. Fewer do not show whether its hazard rises or falls."""
FEW_TO_RESAMPLE = 15
"""Likewise. A bootstrap's 95% intervals held 90% of the time or more with 16, and 78% with 8."""
FAR = 3
"""A period this many times the record's length is beyond what design manuals trust."""

# The tail of a lone record, by the L-CV of its annual maxima. Chosen on half the stations.

ERRATIC = (0.35, 0.5)
"""The prior rises between these. Rain and most humid rivers lie below, and dry rivers above."""
ERRATIC_RISE = 0.1
"""Of the default prior's centre. More made dry rivers' levels safer, but their score worse."""
ERRATIC_FLOOD_RISE = 0.35
"""Of the mean of tail="flood", which is narrow. 0.25 scores a little better, but is less safe."""
NO_ZERO = (0.05, 0.07)
"""Rain and floods lie above these. Summer heat lies below, in Fahrenheit, Celsius or kelvin."""
NO_ZERO_FALL = 0.2
"""Of the prior's centre, as heat has a bounded tail."""
NO_ZERO_WIDENING = 0.5
"""Of the prior's scale, so that the heavy tails of some sea levels stay within its reach."""
NO_ZERO_SHARE = 0.01
"""What families that start at 0 keep of their prior weight, as their fit depends on the datum."""

# Regions.

BETWEEN_GAUGES = (0.2, 0.05)
"""The likeliest standard deviations, between gauges, of the log spread and of the tail shape."""
REGION_TAIL_SHARES = {"free": 8.0, "light": 1.0, "power": 1.0}
"""As `TAIL_SHARES`. The other families tie the tail to the spread, and cannot follow a region."""
REGION_DEGREES = 8.0
"""Of the Student t that a region gives. Its tails let a long record overrule its neighbours."""
REGION_HEAVIEST = 0.45
"""A large spread raises the expected shape no further. A few nearly dry years can inflate it."""
REGION_CONFLICT = 3.3
"""As `CONFLICT`, for a prior on two numbers at once."""
SHARED_ERROR_POWER = 3
"""Two gauges' estimates of a skew correlate about as the cube of their years' correlation."""
LEAST_RELATIVE_SPREAD = 0.3
"""Regions of rain and floods lie above 0.6, and those of heat and surges below 0.2."""
FEW_GAUGES = 10
"""With fewer, how much gauges differ rests largely on `BETWEEN_GAUGES`."""
COINCIDENCE = 1e-7
"""The chance below which shared values are a repeat. A large network has a million pairs."""
RESCALED = 0.04
"""The relative misfit that rounding leaves in a converted record. Neighbours leave far more."""

# Checks of a record, and of an answer against it.

CODE_GAPS = (20, 4, 2)
"""How many times as far out as all the rest a value must lie to be doubted, with no sign of a code,
one sign, and two. Each repeat is a sign, as are digits like 999. Floods very seldom pass 20."""
RUNNING_TOTAL = 8
"""Rises for each fall. Weather has about one, and a total that is reset each month has ten."""
LONGEST_RECORD = 1000
"""Years. The Nile's levels, the longest such record, cover under 900 without a break."""
TOO_PERSISTENT = 0.7
"""A rank correlation of neighbours. Those levels, the most persistent annual ones, have 0.6."""
FAR_OFF = 1.3
"""A count of failures within this factor of the fit's does little harm, however sure the miss."""
MISFIT = 0.02
"""For residuals against a covariate. There are few such tests, and a wrong law is costly."""
