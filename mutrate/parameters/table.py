"""The table of parameters: one entry for each field of a sample.

The schemas, flags, roles of a file's columns, report columns, methods sentence and the page's
fields are all derived from it. docs/architecture.md says how to add an entry.
"""

import math

from mutrate.parameters.entry import SampleField, TallyField, Words
from mutrate.parameters.estimable import LOG_SCALE, Estimable, Estimation, SearchScale

MAX_COUNT = 10**15  # below 2**53, so a count is exact as a float and in any JSON reader
CELLS_MAX = 1e20  # far more than any culture holds
DEATH_MAX = 0.4999  # at ½, a population no longer grows

# Answers, sentences and the page list the fields in this order.
_ENTRIES = (
    SampleField(
        name="rho",
        default=1.0,
        low=0.01,
        high=20.0,
        is_in_model=True,
        words=Words(
            help="Growth rate of normal cells over that of mutants: above 1, mutants are slower."
            " Other tools' w is 1/rho.",
            methods="growth rate of normal cells relative to mutants",
            headings=("rho", "ρ", "rhovalue"),
            label="Growth of normal cells ÷ mutants",
            hint="Above 1, mutants are slower: at 80% of the normal rate, give 1/0.8.",
            symbol="ρ",
            departure="mutants that grow at another rate",
        ),
        estimation=Estimation(
            scale=LOG_SCALE,
            starting_values=(0.15, 0.4, 0.8, 1.4, 2.5, 6, 20),
            is_smooth_past_range=True,
            is_unbounded_above=True,
            has_generating_function_estimator=True,
        ),
    ),
    SampleField(
        name="delta",
        default=0.0,
        low=0.0,
        high=DEATH_MAX,
        is_in_model=True,
        words=Words(
            help="Probability that a mutant dies instead of dividing.",
            methods="mutant death probability",
            headings=("delta", "δ", "deathprobability", "deathprob", "mutantdeath"),
            label="Death probability of mutants",
            hint="The chance of dying instead of dividing, below 0.5. Counts can rarely tell it.",
            symbol="δ",
        ),
        estimation=Estimation(
            # The coordinate −log(1 − δ*) spreads out the values near ½.
            scale=SearchScale(
                to_coordinate=lambda delta: math.log((1 - delta) / (1 - 2 * delta)),
                to_value=lambda x: math.expm1(x) / (2 * math.exp(x) - 1),
                derivative=lambda delta: (1 - delta) * (1 - 2 * delta),
            ),
            highest_estimate=0.49,  # α grows without bound as δ nears ½
            starting_values=(0, 0.25, 0.42, 0.49),
            has_flat_profile=True,
            is_smooth_past_range=True,
            has_generating_function_estimator=True,
            widest_useful_interval=0.8 * 0.49,  # most of its range
        ),
    ),
    SampleField(
        name="plating_efficiency",
        default=1.0,
        low=1e-9,
        high=1.0,
        is_per_culture=True,
        is_in_model=True,
        words=Words(
            help="Fraction of the culture plated.",
            methods="plated fraction",
            headings=(
                "platingefficiency", "platingeff", "platedfraction", "fractionplated",
                "platingfraction", "fraction", "frac", "plating", "plateff", "efficiency",
                "portionplated", "proportionplated",
            ),
            label="Plated fraction",
            hint="Of each culture: 0.1 for a tenth, or 1/1.5.",
            symbol="plated",
        ),
    ),
    SampleField(
        name="final_cells",
        default=None,
        low=1.0,
        high=CELLS_MAX,
        is_per_culture=True,
        words=Words(
            help="Cells in a whole culture at plating, for a mutation rate.",
            headings=(
                "finalcells", "finalcell", "finalcellcount", "finalcellnumber", "finalcellno",
                "finalnumber", "finalcount", "cellcount", "cellcounts", "cells", "cellnumber",
                "totalcells", "totalcellcount", "meancells", "numberofcells", "cellsperculture",
                "cellsculture", "cellspertube", "cellsperwell",
                "cellswell", "cfuperculture", "ncells", "nt", "nf", "ntot",
                "nfinal", "finaln", "fn", "population", "populationsize", "popsize",
                "finalpopulation", "finalpopulationsize", "culturesize",
            ),
            label="Final cells per culture",
            hint="Viable cells in a whole culture, such as 2×10^8. Not a plate count.",
        ),
    ),
    SampleField(
        name="plate_divisions",
        default=0.0,
        low=0.0,
        high=1000.0,
        is_in_model=True,
        is_culture_wide=True,
        is_correction=True,
        words=Words(
            help="Further divisions of each plated cell, whose mutations give late colonies.",
            methods="number of divisions on the plate",
            headings=("platedivisions",),
            label="Divisions on the plate",
            hint="Plated cells that go on dividing can mutate late, and add colonies.",
            departure="colonies that arise on the plate",
        ),
        estimation=Estimation(
            scale=SearchScale(
                to_coordinate=math.log1p,
                to_value=math.expm1,
                derivative=lambda divisions: 1 + divisions,
            ),
            highest_estimate=200.0,
            starting_values=(0, 3, 20, 200),
            has_flat_profile=True,
            # With a wider interval, the plate may add few of the colonies or most of them.
            widest_useful_interval=15.0,
            widest_useful_ratio=4.0,
        ),
    ),
    SampleField(
        name="background",
        default=0.0,
        low=0.0,
        high=10_000.0,
        is_in_model=True,
        is_culture_wide=True,
        is_correction=True,
        words=Words(
            help="Colonies a plate that do not depend on the mutation rate.",
            methods="background colonies per plate",
            headings=("backgroundcolonies",),  # alone, "background" often means a strain's
            label="Background colonies",
            hint="The mean number on a plate that owe nothing to mutation in the culture.",
        ),
    ),
    SampleField(
        name="lag",
        default=0.0,
        low=0.0,
        high=20.0,
        is_in_model=True,
        is_correction=True,
        words=Words(
            help="Mean number of doublings before a mutant clone shows its phenotype.",
            methods="phenotypic lag in doublings",
            headings=("lag",),
            label="Lag before mutants show",
            hint="Doublings that a mutant clone needs before it can grow on the plate.",
            departure="a lag before mutants show",
        ),
        estimation=Estimation(
            scale=SearchScale(
                to_coordinate=lambda lag: lag / 2,
                to_value=lambda x: 2 * x,
                derivative=lambda _: 2,
            ),
            highest_estimate=10.0,
            starting_values=(0, 1.5, 4, 10),
            has_flat_profile=True,
            widest_useful_interval=2.0,  # fourfold in the size at which a clone shows
        ),
    ),
    SampleField(
        name="inoculum_fraction",
        default=0.0,
        low=0.0,
        high=0.99,
        is_in_model=True,
        is_correction=True,
        words=Words(
            help="Initial cells over final cells.",
            methods="inoculum over final cells",
            headings=("inoculumfraction",),
            label="Inoculum share",
            hint="Initial cells ÷ final cells. It matters above about 0.001.",
        ),
    ),
    SampleField(
        name="cv",
        default=0.0,
        low=0.0,
        high=10.0,
        is_in_model=True,
        is_culture_wide=True,
        words=Words(
            help="Coefficient of variation of the final cell number.",
            caveat="Not with per-culture final_cells.",
            methods="coefficient of variation of final cell numbers",
            headings=("cv",),
            label="Spread of culture sizes",
            hint="Standard deviation ÷ mean of the final cell number, such as 0.2.",
            departure="cultures of unequal size",
        ),
        estimation=Estimation(
            # The likelihood depends on cv², and cultures with many mutations are narrow enough to
            # feel a cv of 0.1.
            scale=SearchScale(
                to_coordinate=lambda cv: math.log1p(10 * cv**2),
                to_value=lambda x: math.sqrt(math.expm1(x) / 10),
                derivative=lambda cv: (1 + 10 * cv**2) / (20 * cv) if cv else math.inf,
            ),
            starting_values=(0, 0.3, 1, 3),
            has_flat_profile=True,
            widest_useful_interval=0.75,  # the spread may then be nil, or as large as the mean
        ),
    ),
    SampleField(
        name="censored_at",
        default=None,
        low=1,
        high=MAX_COUNT,
        is_whole_number=True,
        is_per_culture=True,
        allows_gaps=True,
        words=Words(
            help="A count at or above it means 'this many or more'.",
            methods="censoring threshold",
            headings=("censoredat",),
            label="Most colonies you can count",
            hint="Counts from here up, and TNTC, are taken as “this many or more”.",
            placeholder="no limit",
        ),
    ),
    SampleField(
        name="normal_death",
        default=0.0,
        low=0.0,
        high=DEATH_MAX,
        needs_final_cells=True,
        words=Words(
            help="Death probability of normal cells. Changes mutation_rate only.",
            methods="death probability of normal cells",
            headings=("normaldeath",),
            label="Death probability of normal cells",
            hint="Deaths mean more divisions for the same final number, and so a lower rate.",
        ),
    ),
    SampleField(
        name="final_cells_se",
        default=None,
        low=0.0,
        high=CELLS_MAX,
        needs_final_cells=True,
        words=Words(
            help="The standard error of final_cells, for the rate's interval and tests.",
            methods="allowing for the error of final cell numbers",
            methods_gives_value=False,
            headings=("finalcellsse",),
        ),
    ),
    SampleField(
        name="lifetimes",
        default="exponential",
        choices={"exponential": "Random", "constant": "Constant"},
        is_in_model=True,
        is_correction=True,
        words=Words(
            help="Of cells; 'constant' is Haldane's model.",
            methods="cell lifetimes",
            headings=("lifetimes", "celllifetimes"),
            label="Cell lifetimes",
            hint="Constant ones suit synchronous cultures, with counts up to 20,000.",
        ),
    ),
    SampleField(
        name="counts_high",
        default=None,
        low=0,
        high=MAX_COUNT,
        is_whole_number=True,
        is_per_culture=True,
        allows_gaps=True,
        is_part_of_counts=True,
        words=Words(
            help="The upper end of each count that is known only as a range. The count lies between"
            " counts and this, both included.",
            headings=("countshigh", "counthigh"),
        ),
    ),
)  # fmt: skip

SAMPLE_FIELDS = {field.name: field for field in _ENTRIES}
MODEL_FIELDS = {field.name: field for field in _ENTRIES if field.is_in_model}
CORRECTIONS = tuple(field.name for field in _ENTRIES if field.is_correction)

CLASSES = TallyField(
    name="classes",
    help="For each kind of mutation, how many of the sequenced mutants, one from a culture, were of"
    " it. It gives each kind a rate.",
    most_names=100,  # as many as the service takes in one JSON object
    highest=10**9,
)

# α, the expected number of mutations in a culture, is what every fit estimates. No sample gives it.
ALPHA = Estimable(
    name="alpha",
    low=math.exp(-80),
    high=math.exp(69),
    default=1.0,
    scale=LOG_SCALE,
    is_unbounded_above=True,
    has_generating_function_estimator=True,
)
# The parameters that can be estimated beside α.
NUISANCE = {field.name: field.as_estimable() for field in _ENTRIES if field.estimation}
MOST_NUISANCE = 2  # that can be estimated at once
ESTIMABLE = {"alpha": ALPHA} | NUISANCE
RHO = NUISANCE["rho"]
DELTA = NUISANCE["delta"]

# The description of each parameter that the choice of model tries.
DEPARTURES = {field.name: field.words.departure for field in _ENTRIES if field.words.departure}
