"""What programs written against a release do: every route, method, layout, flag and setting.

Cases are only ever added. `record.py` takes their answers from the release itself.
"""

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
}

FILES = {
    "list.txt": "Ancestor\n3\n0\nNA\n41\n>300\n7\n",
    "columns.csv": ",wt,mut\nfinal_cells,2e8,1e8\n1,3,48\n2,0,95\n3,41,TNTC\n4,7,\n",
    "rows.csv": "strain,culture,count\nwt,1,3\nwt,2,0\nwt,3,41\nmut,1,48\nmut,2,95\nmut,3,31\n",
    "totals.csv": "strain,final_cells\nwt,2e8\nmut,1e8\n",
    "plates.csv": "strain,plate,fraction,CFU\na,ns,1e-6,210\na,ns,1e-6,190\na,s,.5,3\na,s,.5,41\n",
    "odd.txt": "Essai\nqui;x;y;z;r;d;dilution\né;3;2e8;0,5;1,2;0,1;1\né;41;2e8;0,5;1,2;0,1;1\n",
    "kinds.csv": "strain,k,fraction,CFU\na,n,1e-6,210\na,s,1,3\na,s,1,41\n",
    "book.xlsx": {"Notes": [["by hand"]], "Counts": [["wt", "mut"], [3, 48], [0, 95], [41, 31]]},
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
}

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
    "LONG_THREADS": "5",
    "LONG_QUEUE": "6",
    "CORS_ORIGINS": "https://lims.example",
    "ROOT_PATH": "/rates",
}
