"""The table of parameters."""

import math

from mutrate.parameters.estimable import LOG_SCALE, Estimable, SearchScale

ALPHA = Estimable(
    name="alpha",
    low=math.exp(-80),
    high=math.exp(69),
    default=1.0,
    scale=LOG_SCALE,
    is_unbounded_above=True,
    has_generating_function_estimator=True,
)
RHO = Estimable(
    name="rho",
    low=0.01,
    high=20.0,
    default=1.0,
    scale=LOG_SCALE,
    starting_values=(0.15, 0.4, 0.8, 1.4, 2.5, 6, 20),
    is_smooth_past_range=True,
    is_unbounded_above=True,
    has_generating_function_estimator=True,
)
DELTA = Estimable(
    name="delta",
    low=0.0,
    high=0.49,  # α grows without bound as δ nears ½
    default=0.0,
    # The coordinate −log(1 − δ*) spreads out the values near ½.
    scale=SearchScale(
        to_coordinate=lambda delta: math.log((1 - delta) / (1 - 2 * delta)),
        to_value=lambda x: math.expm1(x) / (2 * math.exp(x) - 1),
        derivative=lambda delta: (1 - delta) * (1 - 2 * delta),
    ),
    starting_values=(0, 0.25, 0.42, 0.49),
    has_flat_profile=True,
    is_smooth_past_range=True,
    has_generating_function_estimator=True,
    widest_useful_interval=0.8 * 0.49,  # most of its range
)
PLATE_DIVISIONS = Estimable(
    name="plate_divisions",
    low=0.0,
    high=200.0,
    default=0.0,
    scale=SearchScale(
        to_coordinate=math.log1p, to_value=math.expm1, derivative=lambda divisions: 1 + divisions
    ),
    starting_values=(0, 3, 20, 200),
    has_flat_profile=True,
    # With a wider interval, the plate may add few of the colonies or most of them.
    widest_useful_interval=15.0,
    widest_useful_ratio=4.0,
)
LAG = Estimable(
    name="lag",
    low=0.0,
    high=10.0,
    default=0.0,
    scale=SearchScale(
        to_coordinate=lambda lag: lag / 2, to_value=lambda x: 2 * x, derivative=lambda _: 2
    ),
    starting_values=(0, 1.5, 4, 10),
    has_flat_profile=True,
    widest_useful_interval=2.0,  # fourfold in the size at which a clone shows
)
CV = Estimable(
    name="cv",
    low=0.0,
    high=10.0,
    default=0.0,
    # The likelihood depends on cv², and cultures with many mutations are narrow enough to feel 0.1.
    scale=SearchScale(
        to_coordinate=lambda cv: math.log1p(10 * cv**2),
        to_value=lambda x: math.sqrt(math.expm1(x) / 10),
        derivative=lambda cv: (1 + 10 * cv**2) / (20 * cv) if cv else math.inf,
    ),
    starting_values=(0, 0.3, 1, 3),
    has_flat_profile=True,
    widest_useful_interval=0.75,  # the spread may then be nil, or as large as the mean
)

# The parameters that can be estimated beside α, in the order in which answers list them.
NUISANCE = {parameter.name: parameter for parameter in (RHO, DELTA, PLATE_DIVISIONS, LAG, CV)}
ESTIMABLE = {"alpha": ALPHA} | NUISANCE
MOST_NUISANCE = 2  # that can be estimated at once

# What the paper's model lacks, and its estimators of ρ and δ therefore cannot allow for.
CORRECTIONS = "plate_divisions", "background", "lag", "inoculum_fraction", "lifetimes"
