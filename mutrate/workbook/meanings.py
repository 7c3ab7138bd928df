"""What each setting means, in the words of the Settings sheet."""

import re
from collections.abc import Sequence

from mutrate.parameters.table import SAMPLE_FIELDS
from mutrate.stats.inference.options import DEFAULT_REPLICATES

# In place of the API's descriptions, where those are missing or are written for programmers.
_MEANINGS = {
    "culture_volume": "The volume of one whole culture. All volumes have a unit, or none has.",
    "selective.volume": "The volume spread on a selective plate.",
    "selective.dilution": "How many fold the culture was diluted for a selective plate.",
    "selective.concentrated": "For a dilution of 0.1: TRUE if the culture was concentrated tenfold,"
    " FALSE if it was diluted tenfold.",
    "titre.volume": "The volume spread on a titre plate, on which all cells grow.",
    "titre.dilution": "How many fold the culture was diluted for a titre plate, such as 100000.",
    "titre.fraction": "The share of a culture on a titre plate, in place of volume and dilution.",
    "titre.per_culture": "TRUE if each titre plate is of the culture that has its number.",
    "method": "How the rate is estimated. ml is exact maximum likelihood; the others are those of"
    " Ycart (2014).",
    "confidence_level": "The confidence of every interval: 0.95 is 95%.",
    "interval": "How intervals are made. If blank, by profile likelihood for ml, and by Wald's"
    " method otherwise. adjusted widens them for few cultures.",
    "tuning.z1": "For the methods gf and gf_inverse: a point at which the counts are summarised.",
    "tuning.z2": "A second such point.",
    "tuning.z3": "A third such point.",
    "tuning.q": "For those methods: the quantile of the counts by which they are scaled.",
    "tuning.b": "For those methods: the scale itself, in place of that quantile.",
    "hypothesis.alternative": "Whether the tests of these values are two-sided or one-sided.",
    "goodness_of_fit": "TRUE tests by simulation whether the counts fit the model.",
    "classical": "TRUE adds the values of older estimators, such as Lea and Coulson's.",
    "replicates": "How many data sets are simulated. For a bootstrap it is"
    f" {DEFAULT_REPLICATES} if blank.",
    "seed": "Fixes the random numbers, so that a simulation or a bootstrap gives the same result.",
    "shared": "A parameter, such as rho, that is estimated once for all the assays. A row each.",
    "reference": "The strain or group with which the others are compared. If blank, all pairs are.",
    "within": "A label, such as the drug, inside whose values comparisons are made. A row each.",
    "adjust": "How p-values are adjusted for the number of comparisons.",
    "by": "A label that names a group, whose assays are its repeats. A row each.",
    "expressions": "Arithmetic on rates, such as {double}/{single}. Its name goes under item.",
    "covariates.label": "A numeric label, such as a dose, along which the rate has a trend.",
    "covariates.log": "TRUE fits the trend along the logarithm of that label.",
    "covariates.per_group": "TRUE gives each group a slope of its own.",
    "deltas": "A death probability of mutants that is tried. A row each.",
    "p": "A probability whose quantile is wanted. A row each.",
    "z": "A point at which the generating function is wanted. A row each.",
    "figure.format": "The kind of file in which the figure is downloaded.",
    "figure.size": "small, medium or large: 89, 120 or 183 mm wide, with type to match.",
    "figure.title": "The title above the figure.",
}


def with_choices(sentences: str, words: Sequence[str]) -> str:
    """Return a meaning, with the words that its setting takes unless it has them all already."""
    if set(words) <= set(re.findall(r"[\w-]+", sentences)):
        return sentences
    return f"{sentences} You can type: {', '.join(dict.fromkeys(words))}.".strip()


def meaning(name: str, description: str) -> str:
    """Return a setting's meaning. `description` is the API's, which serves for the rest."""
    if name.startswith("estimators."):
        return f"Of the estimator with this number. {meaning(name.partition('.')[2], description)}"
    if name in _MEANINGS:
        return _MEANINGS[name]
    if name.startswith("hypothesis."):
        return f"A value of {name.partition('.')[2]} against which the estimate is tested."
    if name in SAMPLE_FIELDS and (words := SAMPLE_FIELDS[name].words).label:
        return f"{words.label}. {words.hint}"
    return description
