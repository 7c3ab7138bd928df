"""What programs written against a release do: every route, method, layout, flag and setting.

Cases are only ever added. `record.py` takes their answers from the release itself. In a case whose
name starts with "seeded", the random draws are free to change.
"""

import json

COUNTS = [3, 12, 0, 5, 41, 7, 2, 9, 1, 16, 4, 230, 6, 0, 11, 3, 27, 8, 2, 5, 14, 1, 63, 4]
MANY = [48, 95, 31, 260, 57, 72, 39, 118, 44, 910, 66, 83]
MODEL = {"alpha": 4, "rho": 0.8, "delta": 0.1, "plating_efficiency": 0.5, "cv": 0.2}
ONE = {"counts": COUNTS, "final_cells": 2e8}
BOTH = {"rho": "estimate", "delta": "estimate"}
TESTED = {"alpha": 2, "rho": 1.5, "mutation_rate": 1e-8, "alternative": "greater"}
TUNING = {"z1": 0.2, "z2": 0.85, "z3": 0.7, "q": 0.2}
BATCH = {
    "samples": [
        ONE | {"name": "wild type", "labels": {"day": "1"}},
        {"name": "mutator", "counts": MANY, "final_cells": 1.5e8, "rho": "estimate"},
        {"name": "none", "counts": [0] * 12},
        {"name": "bad", "counts": [-1]},
    ],
    "delta": 0.1,
}

# Simulated with colonies that arise on the plate, with a lag, and with cultures of unequal size.
LATE = [7, 7, 6, 8, 15, 7, 3, 1, 9, 4, 13, 8, 6, 7, 4, 5, 11, 6, 25, 6, 22, 5, 96, 4, 11, 10, 6, 7]
LAGGED = [4, 3, 216, 31, 20, 13, 15, 49, 5, 181, 11, 459, 41, 108, 4, 27, 11, 39, 115, 5, 7, 67, 1]
UNEQUAL = [2, 41, 801, 32, 458, 167, 12, 9, 110, 38, 21, 292, 45, 100, 56, 81, 350, 50, 32, 92, 53]
CORRECTIONS = {"plate_divisions": 1, "background": 0.5, "lag": 1, "inoculum_fraction": 1e-3}
BENCH = {
    "culture_volume": 2,
    "selective": {"volume": 0.2, "dilution": 1},
    "titre": {"counts": [182, 205, None, 194], "volume": 0.1, "dilution": "10^-5"},
}

# Three strains on three days, invented with a shift for each day and a scatter for each assay.
DAYS = {
    "wt": (
        [10, 0, 1, 0, 0, 11, 2, 1, 1, 0, 3, 1],
        [5, 7, 25, 3, 14, 18, 6, 4, 0, 8, 10, 8],
        [1, 1, 0, 1, 5, 0, 0, 0, 12, 1, 4, 5],
    ),
    "mutA": (
        [4, 1, 6, 15, 2, 3, 12, 19, 4, 0, 1, 341],
        [22, 48, 28, 19, 34, 20, 63, 30, 41, 27, 16, 39],
        [49, 5, 60, 5, 15, 10, 13, 36, 5, 7, 19, 12],
    ),
    "mutB": (
        [306, 82, 39, 52, 32, 43, 28, 65, 34, 40, 69, 52],
        [43, 89, 46, 69, 36, 83, 100, 86, 27, 54, 21, 55],
        [15, 4, 17, 29, 11, 18, 124, 7, 57, 46, 33, 8],
    ),
}
DOSE_BY_DAY = {1: 1, 2: 8, 3: 2}


def _assay(strain, day, counts):
    labels = {"strain": strain, "day": day, "dose": DOSE_BY_DAY[day]}
    return {"name": f"{strain} {day}", "labels": labels, "counts": counts, "final_cells": 2e8}


ASSAYS = [
    _assay(strain, day, counts)
    for strain, repeats in DAYS.items()
    for day, counts in enumerate(repeats, 1)
]
NO_MUTANTS = [_assay("none", day, [0] * 12) for day in DOSE_BY_DAY]
EXPERIMENT = {"samples": ASSAYS, "by": ["strain"], "reference": "wt"}
EXPRESSIONS = {"excess": "{mutA} - {wt}", "ratio": "({mutB} / {mutA}) / ({mutA} / {wt})"}
SINGLE_ASSAYS = {
    "samples": [{"name": strain, "counts": repeats[0]} for strain, repeats in DAYS.items()],
    "final_cells": 2e8,
}
# Censoring keeps the candidate with constant lifetimes quick.
CHOICE = {
    "samples": [{"name": "late", "counts": LATE}, {"name": "wt", "counts": DAYS["wt"][1]}],
    "final_cells": 2e8,
    "censored_at": 60,
}

JSON = {
    "pmf": ("/distribution", MODEL | {"k": [0, 1, 500, 10**9]}),
    "clone": ("/distribution", {"family": "yd", "delta": 0.1, "k_max": 2}),
    "quantile": ("/distribution/quantile", MODEL | {"p": [0.1, 0.9, 1]}),
    "pgf": ("/distribution/pgf", MODEL | {"z": [0, 0.8]}),
    "mimics": ("/distribution/identifiability", {"alpha": 1, "deltas": [0.1, 0.3]}),
    "seeded counts": ("/simulate", MODEL | {"n": 3, "seed": 1}),
    "seeded study": (
        "/simulate/study",
        MODEL | {"n": 24, "replicates": 4, "seed": 1, "estimators": [{}, {"rho": "estimate"}]},
    ),
    "ml": ("/estimate", ONE),
    "ml, rho": ("/estimate", ONE | {"rho": "estimate", "delta": 0.1, "hypothesis": TESTED}),
    "ml, delta": ("/estimate", ONE | {"delta": "estimate", "hypothesis": {"delta": 0}}),
    "ml, both": ("/estimate", ONE | BOTH),
    "wald": ("/estimate", ONE | {"interval": "wald", "confidence_level": 0.9, "cv": 0.3}),
    "per culture": (
        "/estimate",
        {
            "counts": [3, 0, 41, 300],
            "plating_efficiency": [1, 0.5, 0.5, 0.1],
            "final_cells": [1e8, 2e8, 1e8, 3e8],
            "censored_at": [None, None, None, 300],
            "normal_death": 0.1,
        },
    ),
    "seeded bootstrap": (
        "/estimate",
        ONE | {"interval": "bootstrap", "goodness_of_fit": True, "replicates": 80, "seed": 1},
    ),
    "gf": ("/estimate", ONE | {"method": "gf", "tuning": {"b": 2}, "hypothesis": {"alpha": 2}}),
    "gf, rho": ("/estimate", ONE | {"method": "gf", "rho": "estimate", "tuning": TUNING}),
    "gf, delta": ("/estimate", ONE | {"method": "gf", "delta": "estimate"}),
    "gf, both": ("/estimate", ONE | BOTH | {"method": "gf"}),
    "gf_inverse": ("/estimate", ONE | BOTH | {"method": "gf_inverse"}),
    "fixed_point": ("/estimate", ONE | {"method": "fixed_point", "delta": 0.1}),
    "refused": ("/estimate", {"counts": MANY, "method": "fixed_point"}),
    "invalid": ("/estimate", {"counts": [1.5]}),
    "scan": ("/estimate/scan", ONE | {"deltas": [0, 0.2]}),
    "gf scan": ("/estimate/scan", ONE | {"deltas": [0.1], "method": "gf", "rho": "estimate"}),
    "batch": ("/estimate/batch", BATCH),
    "batch csv": ("/estimate/batch?format=csv", BATCH | {"hypothesis": {"alpha": 2}}),
    "all pairs": ("/compare", BATCH | {"adjust": "bh"}),
    "pairs csv": ("/compare?format=csv", BATCH | {"reference": "wild type"}),
    "pairs xlsx": ("/compare?format=xlsx", BATCH | {"adjust": "none"}),
    "cultures": ("/plan", {"alpha": 1, "fold_change": 2, "power": 0.8}),
    "power": ("/plan", MODEL | {"fold_change": 0.5, "n": 8, "significance": 0.01}),
    "fit figure": ("/plot/fit", ONE | {"title": "A title"}),
    "profile figure": ("/plot/profile?format=pdf", ONE),
    "scan figure": ("/plot/scan", ONE | {"deltas": [0, 0.2]}),
    "rates figure": ("/plot/rates", BATCH | {"format": "png"}),
    "law figure": ("/plot/distribution", MODEL | {"k_max": 9}),
    # Corrections to the model
    "corrected pmf": ("/distribution", MODEL | CORRECTIONS | {"k": [0, 1, 40, 5000]}),
    "constant lifetimes pmf": ("/distribution", {"alpha": 2, "lifetimes": "constant", "k_max": 4}),
    "corrected quantile": ("/distribution/quantile", MODEL | CORRECTIONS | {"p": [0.1, 0.9]}),
    "corrected pgf": ("/distribution/pgf", MODEL | CORRECTIONS | {"z": [0, 0.8]}),
    "corrected mimics": ("/distribution/identifiability", {"alpha": 1, "lag": 1, "deltas": [0.1]}),
    "seeded corrected counts": ("/simulate", MODEL | CORRECTIONS | {"n": 3, "seed": 1}),
    "seeded corrected study": (
        "/simulate/study",
        {"alpha": 4, "n": 24, "replicates": 4, "seed": 1, "background": 1}
        | {"estimators": [{}, CORRECTIONS | {"cv": 0.1, "lifetimes": "exponential"}]},
    ),
    "known corrections": ("/estimate", ONE | CORRECTIONS),
    "constant lifetimes": ("/estimate", ONE | {"lifetimes": "constant"}),
    "plate divisions": (
        "/estimate",
        {"counts": LATE, "plate_divisions": "estimate", "hypothesis": {"plate_divisions": 0}},
    ),
    "lag": ("/estimate", {"counts": LAGGED, "lag": "estimate", "hypothesis": {"lag": 1}}),
    "cv": ("/estimate", {"counts": UNEQUAL, "cv": "estimate", "hypothesis": {"cv": 0.3}}),
    "corrected gf": ("/estimate", ONE | {"method": "gf", "background": 0.5}),
    "corrected scan": ("/estimate/scan", ONE | {"deltas": [0, 0.2], "background": 0.5}),
    "classical": ("/estimate", ONE | {"classical": True, "plating_efficiency": 0.5}),
    "all zeros": ("/estimate", {"counts": [0] * 12, "final_cells": 2e8, "classical": True}),
    # Bench values
    "final cells with an error": ("/estimate", ONE | {"final_cells_se": 3e7}),
    "titre": ("/estimate", {"counts": COUNTS} | BENCH),
    "titre fraction": ("/estimate", {"counts": COUNTS, "titre": {"counts": 150, "fraction": 1e-6}}),
    "titre per culture": (
        "/estimate",
        {
            "counts": [3, 0, 41, 7],
            "culture_volume": 1,
            "selective": {"volume": [0.1, 0.1, 0.05, 0.1], "dilution": 0.5, "concentrated": True},
            "titre": {"counts": [90, 140, 210, 120], "fraction": 1e-6, "per_culture": True},
        },
    ),
    # Batches and comparisons
    "batch, shared": ("/estimate/batch", SINGLE_ASSAYS | {"shared": ["rho"]}),
    "batch, two shared": ("/estimate/batch", CHOICE | {"shared": ["rho", "plate_divisions"]}),
    "batch xlsx": (
        "/estimate/batch?format=xlsx",
        {"samples": [{"name": "wt", "labels": {"day": 1}, "counts": COUNTS} | BENCH]}
        | {"classical": True, "lag": 1},
    ),
    "compare, assay_sd": ("/compare", SINGLE_ASSAYS | {"assay_sd": 0.3, "reference": "wt"}),
    "compare, expressions": ("/compare", SINGLE_ASSAYS | {"expressions": EXPRESSIONS}),
    "compare, shared": ("/compare", SINGLE_ASSAYS | {"shared": ["rho"], "reference": "wt"}),
    "compare, titres": (
        "/compare",
        {
            "samples": [
                {"name": "wt", "counts": COUNTS, "titre": {"counts": [90, 104], "fraction": 5e-7}},
                {"name": "mut", "counts": LATE, "titre": {"counts": [61, 55], "fraction": 5e-7}},
            ]
        },
    ),
    "compare, zeros": ("/compare", {"samples": [ASSAYS[0], NO_MUTANTS[0]]}),
    "compare xlsx": (
        "/compare?format=xlsx",
        SINGLE_ASSAYS | {"assay_sd": 0.3, "expressions": EXPRESSIONS, "reference": "wt"},
    ),
    # Experiments
    "experiment": ("/experiment", EXPERIMENT),
    "experiment, all pairs": (
        "/experiment",
        {"samples": ASSAYS, "by": ["strain"], "adjust": "bh", "confidence_level": 0.9},
    ),
    "experiment, one group": ("/experiment", {"samples": ASSAYS[:3], "by": []}),
    "experiment, balanced blocks": ("/experiment", EXPERIMENT | {"block": "day"}),
    "experiment, unbalanced blocks": (
        "/experiment",
        EXPERIMENT | {"samples": ASSAYS[:-1], "block": "day"},
    ),
    "experiment, covariate": ("/experiment", EXPERIMENT | {"covariates": ["dose"]}),
    "experiment, slope per group": (
        "/experiment",
        EXPERIMENT | {"covariates": [{"label": "dose", "log": True, "per_group": True}]},
    ),
    "experiment, a group of zeros": (
        "/experiment",
        EXPERIMENT | {"samples": ASSAYS[:6] + NO_MUTANTS},
    ),
    "experiment, an assay of zeros": (
        "/experiment",
        EXPERIMENT | {"samples": [_assay("wt", 1, [0] * 4), *ASSAYS[1:6]]},
    ),
    "experiment, known assay_sd": ("/experiment", EXPERIMENT | {"assay_sd": 0.3}),
    "experiment, expressions": ("/experiment", EXPERIMENT | {"expressions": EXPRESSIONS}),
    "experiment, shared": ("/experiment", EXPERIMENT | {"shared": ["rho"]}),
    "experiment, unknown label": ("/experiment", EXPERIMENT | {"by": ["genotype"]}),
    "experiment csv": ("/experiment?format=csv", EXPERIMENT),
    "experiment xlsx": (
        "/experiment?format=xlsx",
        EXPERIMENT
        | {"samples": ASSAYS[:6], "covariates": ["dose"], "expressions": {"ratio": "{mutA}/{wt}"}},
    ),
    # The choice of model
    "models": ("/estimate/models", CHOICE),
    "models xlsx": ("/estimate/models?format=xlsx", CHOICE | {"samples": CHOICE["samples"][:1]}),
    # Plans
    "plan, repeats given": (
        "/plan",
        {"mutation_rate": 2e-8, "final_cells": 2e8, "fold_change": 2, "power": 0.8}
        | {"repeats": 4, "assay_sd": 0.2},
    ),
    "plan, repeats wanted": (
        "/plan",
        {"alpha": 4, "fold_change": 2, "power": 0.8, "n": 24, "assay_sd": 0.3},
    ),
    "plan, power of repeats": (
        "/plan",
        {"alpha": 4, "fold_change": 2, "n": 12, "repeats": 3, "assay_sd": 0.2} | CORRECTIONS,
    ),
    "plan, precision wanted": ("/plan", {"alpha": 4, "precision": 0.2}),
    "plan, precision reached": ("/plan", {"alpha": 4, "n": 24}),
    # Figures
    "small fit figure": ("/plot/fit", ONE | CORRECTIONS | {"size": "small"}),
    "fold changes figure": (
        "/plot/rates",
        {"samples": ASSAYS[:4], "by": ["strain"], "reference": "wt 1", "fold_changes": True},
    ),
    "experiment figure": ("/plot/experiment", EXPERIMENT | {"fold_changes": True}),
    "trend figure": (
        "/plot/experiment?format=pdf",
        EXPERIMENT | {"covariates": ["dose"], "against": "dose", "size": "large"},
    ),
    "models figure": ("/plot/models", CHOICE | {"samples": CHOICE["samples"][1:]}),
}


def _row_per_culture(assays):
    lines = ["strain,day,dose,count,final_cells"]
    for assay in assays:
        labels = ",".join(map(str, assay["labels"].values()))
        lines += [f"{labels},{count},2e8" for count in assay["counts"]]
    return "\n".join(lines) + "\n"


# Text, or the sheets of a workbook. A name that is not here is that of a file in `files/`.
FILES = {
    "list.txt": "Ancestor\n3\n0\nNA\n41\n>300\n7\n",
    "columns.csv": ",wt,mut\nfinal_cells,2e8,1e8\n1,3,48\n2,0,95\n3,41,TNTC\n4,7,\n",
    "rows.csv": "strain,culture,count\nwt,1,3\nwt,2,0\nwt,3,41\nmut,1,48\nmut,2,95\nmut,3,31\n",
    "totals.csv": "strain,final_cells\nwt,2e8\nmut,1e8\n",
    "plates.csv": "strain,plate,fraction,CFU\na,ns,1e-6,210\na,ns,1e-6,190\na,s,.5,3\na,s,.5,41\n",
    "odd.txt": "Essai\nqui;x;y;z;r;d;dilution\né;3;2e8;0,5;1,2;0,1;1\né;41;2e8;0,5;1,2;0,1;1\n",
    "kinds.csv": "strain,k,fraction,CFU\na,n,1e-6,210\na,s,1,3\na,s,1,41\n",
    "book.xlsx": {"Notes": [["by hand"]], "Counts": [["wt", "mut"], [3, 48], [0, 95], [41, 31]]},
    "days.csv": _row_per_culture(ASSAYS[:6]),
    "monday.csv": "wt,mut\n3,48\n0,95\n41,31\n",
    "tuesday.csv": "wt,mut\n7,57\n2,260\n0,72\n",
    "sample rows.csv": "wt,3,0,41,7,2,9\nmut,48,95,31,260,57,72\n",
    "crowded.csv": "wt,mut\n3,48\n0,999\n41,31\n7,999\n",
    "bench.csv": "mutants,,,\n3,,culture,2\n0,,plated,0.2\n41,,titre,182\n7,,,205\n",
    "tabs.xlsx": {
        "Monday": [["wt", "mut"], [3, 48], [0, 95], [41, 31]],
        "Tuesday": [["wt", "mut"], [7, 57], [2, 260], [0, 72]],
    },
}
ODD = {
    "layout": "rows",
    "header_row": "2",
    "group_by": "qui",
    "ignore_columns": "dilution",
    "count_column": "x",
    "final_cells_column": "y",
    "plating_efficiency_column": "D",
    "rho_column": "r",
    "delta_column": "F",
    "cultures": "4",
    "delimiter": "semicolon",
    "decimal": "comma",
    "encoding": "cp1252",
}
ROWS = {"file": "rows.csv", "totals": "totals.csv"}
BENCH_CELLS = {
    "column_roles": {"A": "count", "C": "ignore"},
    "cell_roles": {"D2": "culture_volume", "D3": "selective_volume", "D4:D5": "titre"},
    "titre": {"volume": 0.1, "dilution": "10^-5"},
}
WRITTEN_MAPPING = {
    "version": 1,
    "tables": [
        {
            "range": "B:B",
            "heading_rows": [1],
            "columns": [{"column": "B", "heading": "mut", "role": "count"}],
        }
    ],
    "constants": {"final_cells": 2e8},
}
# The route, its files (or the one that is the raw body), and its options.
UPLOADS = {
    "list": ("/estimate/file", "list.txt", {"final_cells": "2e8"}),
    "columns": ("/estimate/read", {"file": "columns.csv"}, {"censored_at": "300"}),
    "bad cell": ("/estimate/read", {"file": "columns.csv"}, {}),
    "rows": ("/compare/file", ROWS, {"reference": "wt"}),
    "rows csv": ("/estimate/file", ROWS, {"format": "csv"}),
    "pooled": ("/estimate/read", "rows.csv", {"group_by": "none"}),
    "plates": ("/estimate/file", "plates.csv", {}),
    "kinds": ("/estimate/read", "kinds.csv", {"plate_column": "k"}),
    "options": ("/estimate/read", {"file": "odd.txt"}, ODD),
    "workbook": ("/estimate/read", "book.xlsx", {"sheet": "Counts"}),
    "experiment file": (
        "/experiment/file",
        {"file": "days.csv"},
        {"by": "strain", "block": "day", "reference": "wt"},
    ),
    "experiment file csv": (
        "/experiment/file",
        "days.csv",
        {"by": "strain", "covariates": "dose", "assay_sd": "0.2", "format": "csv"},
    ),
    "models file csv": ("/estimate/models/file", "list.txt", {"format": "csv"}),
    "shared file": ("/estimate/file", ROWS, {"shared": "rho", "classical": "true"}),
    "compare file": (
        "/compare/file",
        ROWS,
        {"assay_sd": "0.2", "expressions": {"excess": "{mut} - {wt}"}},
    ),
    "several files": ("/estimate/read", {"file": ["monday.csv", "tuesday.csv"]}, {}),
    "cell roles": ("/estimate/read", {"file": "bench.csv"}, BENCH_CELLS),
    "written mapping": ("/estimate/read", {"file": "monday.csv"}, {"mapping": WRITTEN_MAPPING}),
    "mapping mismatch": ("/estimate/read", {"file": "rows.csv"}, {"mapping": WRITTEN_MAPPING}),
    "questions": ("/estimate/read", "raw-titre-column.csv", {}),
}

# Files, and the options with which the release read them when it saved their mapping.
SAVED_MAPPINGS = {
    "list": ({"file": "list.txt"}, {"final_cells": "2e8", "lag": "1"}),
    "columns": ({"file": "columns.csv"}, {"censored_at": "300"}),
    "rows and totals": (ROWS, {}),
    "plates": ({"file": "plates.csv"}, {"titre_error": "true"}),
    "kinds": ({"file": "kinds.csv"}, {"plate_column": "k"}),
    "options": ({"file": "odd.txt"}, ODD | {"plating_efficiency_column": "z"}),
    "sample rows": ({"file": "sample rows.csv"}, {"layout": "sample_rows"}),
    "too many": ({"file": "crowded.csv"}, {"too_many": ["999"], "censored_at": "300"}),
    "cell roles": ({"file": "bench.csv"}, BENCH_CELLS),
    "several files": ({"file": ["monday.csv", "tuesday.csv"]}, {}),
    "one sheet": ({"file": "book.xlsx"}, {"sheet": "Counts"}),
    "all sheets": ({"file": "tabs.xlsx"}, {"sheet": "all"}),
    "blocks side by side": (
        {"file": "side-by-side-blocks.xlsx"},
        {
            "sheet": "all",
            "plating_efficiency": "0.1",
            "column_roles": {
                "Resistant colonies at 10^1 dilution Actual count": "count",
                "Total bacteria at 10^6 dilution Total count per well": "final_cells",
            },
        },
    ),
    "totals in columns": ({"file": "wide-totals.csv", "totals": "wide-totals.cells.csv"}, {}),
    "pooled experiments": (
        {"file": "pool-experiments.csv", "totals": "pool-experiments.cells.csv"},
        {"group_by": "Strain"},
    ),
    "numeric strains": ({"file": "numeric-strain-ids.csv"}, {}),
    "four lines": ({"file": "four-line.txt"}, {}),
    "divider": ({"file": "nonselective-divider.csv"}, {}),
    "frequency table": ({"file": "frequency-table.csv"}, {}),
    "multiplied counts": ({"file": "multiplied-counts.csv"}, {"multiplied_by": "10"}),
    "titre column": (
        {"file": "raw-titre-column.csv"},
        {"column_roles": {"rif": "count", "lb": "titre"}, "titre": {"fraction": 5e-7}},
    ),
    "plate log": (
        {"file": "plate-log-volumes.csv"},
        {
            "cultures": "30",
            "row_roles": {"Master": "ignore"},
            "column_roles": {
                "CFU observed": "count",
                "CFU picked": "ignore",
                "Volume taken": "culture_volume",
            },
        },
    ),
    "two markers": (
        {"file": "two-markers-shared-totals.csv"},
        {"column_roles": {"Pink": "count", "Cream": "count", "Count": "final_cells"}},
    ),
}

TABLE = "rows.csv --totals totals.csv"
COMMANDS = {
    "reading flags": "estimate odd.txt --format json "
    + " ".join(f"--{name} {value}" for name, value in ODD.items()),
    "sheet flag": "estimate book.xlsx --sheet 2 -o out.csv --plot out.svg",
    "plate flag": "estimate kinds.csv --plate-column k --format csv --cv 0.1 --normal-death 0.1",
    "seeded flags": "estimate list.txt --format json --rho 1.2 --delta 0.1 --final-cells 2e8"
    " --plating-efficiency .5 --censored-at 300 --method ml --confidence-level 0.9 --interval"
    " bootstrap --goodness-of-fit --replicates 50 --seed 1 --hypothesis '{\"alpha\": 2}'",
    "figure flags": f"estimate {TABLE} --method gf --tuning '{{\"b\": 2}}' --output out.json"
    " --plot out.pdf --figure fit --sample wt",
    "compare flags": f"compare {TABLE} --reference wt --adjust bh -o out.xlsx",
    "table": f"compare {TABLE} --format table",
    "failed sample": "estimate columns.csv --format csv",
    "seeded simulate": "simulate --alpha 4 --rho 1 --delta 0.1 --plating-efficiency 1 --cv 0.1"
    " --family ldd --n 3 --seed 1 --format csv --plot out.svg",
    "plan flags": "plan --alpha 1 --rho 1 --delta 0.1 --plating-efficiency 0.5 --cv 0.1"
    " --fold-change 2 --power 0.8 --significance 0.01 --format csv",
    "server flags": "plan --alpha 1 --fold_change 2 --n 24 --format json --server URL --api-key k",
    "wrong command": "estimate",
    "experiment flags": "experiment days.csv --by strain --block day --reference wt --adjust none"
    """ --expressions '{"excess": "{mutA} - {wt}"}' --format csv --cores 1"""
    " --plot out.svg --fold-changes --size small",
    "trend flags": "experiment days.csv --by strain --covariates dose --assay-sd 0.2 -o out.csv"
    " --plot out.pdf --against dose",
    "models flags": "models list.txt --final-cells 2e8 --format csv --plot out.svg",
    "shared flags": f"compare {TABLE} --shared rho --assay-sd 0.2 --format csv",
    "correction flags": "estimate list.txt --plate-divisions 1 --background 0.5 --lag 1"
    " --inoculum-fraction 1e-3 --lifetimes exponential --final-cells 2e8 --final-cells-se 1e7"
    " --classical --format csv",
    "bench flags": "estimate list.txt --culture-volume 2 --format csv"
    f" --selective '{json.dumps(BENCH['selective'])}' --titre '{json.dumps(BENCH['titre'])}'",
    "mapping flags": "estimate monday.csv --mapping mapping.json --save-mapping out.json"
    " --format csv",
    "several files flags": "estimate monday.csv tuesday.csv --format csv",
    "repeats flags": "plan --mutation-rate 2e-8 --final-cells 2e8 --fold-change 2 --repeats 4"
    " --assay-sd 0.2 --format csv",
    "precision flags": "plan --alpha 4 --precision 0.2 --format json",
}
COMMAND_NAMES = "serve", "estimate", "compare", "experiment", "models", "simulate", "plan"

# A value for the variable, and a request whose answer shows it.
SETTINGS = {
    "MAX_BODY_BYTES": ("20", "ml"),
    "MAX_JSON_DEPTH": ("1", "ml"),
    "MAX_UNPACKED_BYTES": ("100", "workbook"),
    "MAX_SHEET_CELLS": ("5", "pooled"),
    "MAX_CULTURES": ("3", "ml"),
    "MAX_SAMPLES": ("2", "batch"),
    "MAX_PAIRS": ("1", "all pairs"),
    "MAX_GRID_POINTS": ("1", "pmf"),
    "MAX_REPLICATES": ("10", "seeded bootstrap"),
    "MAX_WORK_SECONDS": ("1e-6", "ml"),
    "DEADLINE_SECONDS": ("1e-6", "ml, both"),
    "API_KEYS": ("one,two", "ml"),
}
# These show only under load, or in a browser: the service must at least take them in.
QUIET_SETTINGS = {
    "QUICK_THREADS": "3",
    "QUICK_QUEUE": "4",
    "MEDIUM_THREADS": "7",
    "MEDIUM_QUEUE": "8",
    "LONG_THREADS": "5",
    "LONG_QUEUE": "6",
    "CORS_ORIGINS": "https://lims.example",
    "ROOT_PATH": "/rates",
}
