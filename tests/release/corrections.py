"""The released results that were wrong, and have been corrected since.

A recorded answer is never edited. A correction names the exact paths that now differ, as the
failing test prints them, and says why. The rest of that case is still held. For example:

    Correction(
        release="13bb000",
        case="compare, zeros",
        paths=["body/pairs/0/p_value", "body/pairs/0/p_adjusted"],
        reason="The p-value was below the chance of the zeros themselves.",
    )

A path may hold `*` for any text, where a whole part of an answer has moved. One that no longer
differs fails the test.
No correction excuses the removal of a field.

A request that should never have been answered is a `Refusal` instead, with today's error code.
"""

from dataclasses import dataclass
from fnmatch import fnmatchcase

from tests.release.differences import REMOVED


@dataclass(frozen=True, kw_only=True)
class Correction:
    release: str
    case: str
    paths: list[str]
    reason: str


@dataclass(frozen=True, kw_only=True)
class Refusal:
    cases: list[str]  # of every release
    code: str
    dropped_option: str  # without it, the request must still give the recorded answer
    reason: str


REFUSALS = [
    Refusal(
        cases=["options", "reading flags"],
        code="conflicting_options",
        dropped_option="plating_efficiency_column",
        reason="plating_efficiency_column=D matched the heading 'd', which is delta_column=F too."
        " The plated fraction was dropped in silence.",
    ),
]


def fields(owners, *names):
    """Return the path of each of these fields in each of these parts of an answer."""
    return [f"body/{owner}/{name}" for owner in owners for name in names]


QUANTITY = "value", "se", "ci_low", "ci_high"
SHARED_FIT = "alpha/*", "mutation_rate/*", "covariance/matrix/*", "log_likelihood"

CORRECTIONS = [
    Correction(
        release="13bb000",
        case="experiment, an assay of zeros",
        paths=["body/warnings/repeats_disagree"],
        reason="It fired on a large estimate of assay_sd, however wide that estimate's interval.",
    ),
    *(
        Correction(
            release="13bb000",
            case=case,
            paths=paths,
            reason="A shared parameter was biased, and is now from the modified profile likelihood."
            " Its error rescaled p-values, which now come from a refit or from the mixed model.",
        )
        for case, paths in {
            "batch, shared": fields(["shared"], "*") + fields(["samples/*"], *SHARED_FIT, "rho/*"),
            "batch, two shared": [
                *fields(["shared"], "*"),
                *fields(["samples/*"], *SHARED_FIT, "rho/*", "plate_divisions/*"),
            ],
            "compare, shared": [
                *fields(["shared"], "*"),
                *fields(["samples/*"], *SHARED_FIT, "rho/*"),
                *fields(["pairs/*"], "fold_change/*", "statistic", "p_*", "tolerated_assay_sd"),
            ],
            "experiment, shared": [
                *fields(["shared", "assay_sd", "heterogeneity", "groups/*/mutation_rate"], "*"),
                *fields(["samples/*"], *SHARED_FIT, "rho/*"),
                *fields(["pairs/*"], "fold_change/*", "statistic", "p_*", "df"),
            ],
            "shared file": fields(["shared"], "*") + fields(["samples/*"], *SHARED_FIT, "rho/*"),
            "shared flags": [
                f"printed/cells/*/{name}"
                for name in (
                    "fold_change*",
                    "*_estimate*",
                    "statistic",
                    "p_*",
                    "tolerated_assay_sd",
                )
            ],
            "models": [
                *fields(["models/*"], "shared/*", "samples/*/alpha/*", "samples/*/mutation_rate/*"),
                *fields(["models/*"], "log_likelihood", "aic", "weight", "rate_ratio"),
            ],
        }.items()
    ),
    *(
        Correction(
            release="13bb000",
            case=case,
            paths=["*/weight"],
            reason="Pairs of departures were missing, and now take their share of the evidence.",
        )
        for case in ("models file csv", "models flags", "models xlsx", "mutrate.models")
    ),
    Correction(
        release="13bb000",
        case="compare, titres",
        paths=[
            *fields(["samples/0/mutation_rate", "pairs/0/fold_change"], "ci_low", "ci_high"),
            *fields(["pairs/0"], "statistic", "p_value", "p_adjusted", "tolerated_assay_sd"),
        ],
        reason="The spread of two titre plates was taken as a known error.",
    ),
    Correction(
        release="13bb000",
        case="saved mapping, cell roles",
        paths=["0/mutation_rate/ci_low", "0/mutation_rate/ci_high"],
        reason="The spread of two titre plates was taken as a known error.",
    ),
    Correction(
        release="13bb000",
        case="titre per culture",
        paths=["body/assumptions/working/length"],
        reason="The working gains the weight of each culture's titre, which is 1 for these counts.",
    ),
    Correction(
        release="13bb000",
        case="saved mapping, titre column",
        paths=[f"0/{owner}/{name}" for owner in ("alpha", "mutation_rate") for name in QUANTITY],
        reason="Each culture's titre was taken as its exact size.",
    ),
]

# The paths that the mid-p rule changes, by case: in both releases, and in the later one alone.
PAIR_TEST = "statistic", "p_value", "p_adjusted"
ZEROS_IN_BOTH = {
    "all pairs": [
        "body/samples/2/alpha/ci_high",
        *fields(["pairs/1", "pairs/2"], "fold_change/ci_high", *PAIR_TEST),
    ],
    "batch": ["body/samples/2/alpha/ci_high"],
    "batch csv": fields(["cells/2"], "alpha_ci_high", "alpha_statistic", "alpha_p_value"),
    "pairs csv": fields(["cells/1"], "fold_change_ci_high", *PAIR_TEST),
    "pairs xlsx": [
        "body/Samples/cells/2/alpha_ci_high",
        *fields(["Comparisons/cells/1", "Comparisons/cells/2"], "fold_change_ci_high", *PAIR_TEST),
    ],
}
ZEROS_IN_LATER = {
    "all pairs": fields(["pairs/1", "pairs/2"], "tolerated_assay_sd"),
    "all zeros": fields(["alpha", "mutation_rate"], "ci_high"),
    "compare, zeros": [
        *fields(["samples/1"], "alpha/ci_high", "mutation_rate/ci_high"),
        *fields(["pairs/0"], "fold_change/ci_high", "tolerated_assay_sd", *PAIR_TEST),
    ],
    "experiment, a group of zeros": [
        *fields(["samples/6", "samples/7", "samples/8"], "alpha/ci_high", "mutation_rate/ci_high"),
        "body/groups/2/mutation_rate/ci_high",
        *fields(["pairs/1"], "fold_change/ci_high", *PAIR_TEST),
    ],
    "experiment, an assay of zeros": fields(
        ["samples/0"], "alpha/ci_high", "mutation_rate/ci_high"
    ),
    "pairs csv": fields(["cells/1"], "tolerated_assay_sd", "sample_estimate_ci_high"),
    "pairs xlsx": fields(
        ["Comparisons/cells/1", "Comparisons/cells/2"],
        "tolerated_assay_sd",
        "sample_estimate_ci_high",
    ),
}
CORRECTIONS += [
    Correction(
        release=release,
        case=case,
        paths=paths,
        reason="Zeros had a chance of 15% at their 95% bound. They now have the mid-p rule.",
    )
    for release, paths_by_case in [
        ("ed96645", ZEROS_IN_BOTH),
        ("13bb000", ZEROS_IN_BOTH),
        ("13bb000", ZEROS_IN_LATER),
    ]
    for case, paths in paths_by_case.items()
]


def corrected_paths(release, case):
    """Return the paths of this recorded answer that have been corrected."""
    return {
        path
        for correction in CORRECTIONS
        if (correction.release, correction.case) == (release, case)
        for path in correction.paths
    }


def breaches(differences, corrected):
    """Return a line for each difference that is not corrected, and each stale correction."""
    lines = []
    unused = set(corrected)
    for difference in differences:
        matches = {path for path in corrected if fnmatchcase(difference.path, path)}
        unused -= matches
        if not matches or difference.new == REMOVED:
            lines.append(f"{difference.path}: was {difference.old!r}, is {difference.new!r}")
    return lines + [f"{path}: is listed as corrected, but agrees" for path in sorted(unused)]
