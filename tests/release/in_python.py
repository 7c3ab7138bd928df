"""The cases that are Python: the public names, their signatures, and a call of each."""

import inspect
import io
import json
import pickle

import pydantic

import mutrate
from tests.release import cases
from tests.release.describing import unworded
from tests.release.over_http import file_content, serving

# The special methods that the public classes document.
PROTOCOLS = {"__enter__", "__exit__", "__len__", "__getitem__", "_repr_html_"}
POSITIONAL = inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD
VARIADIC = inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD
SAMPLES = cases.SINGLE_ASSAYS["samples"]

# Each takes `mutrate` or a `Client`.
CALLS = {
    "estimate": lambda api: api.estimate(cases.COUNTS, rho="estimate", **cases.BENCH),
    "scan": lambda api: api.scan(cases.COUNTS, deltas=[0, 0.2]),
    "read": lambda api: api.read(file_content("rows.csv"), file_content("totals.csv")),
    "batch": lambda api: api.batch({"wt": cases.COUNTS, "bad": [-1]}, final_cells=2e8),
    "compare": lambda api: api.compare(SAMPLES[:2], reference="wt", assay_sd=0.2),
    "experiment": lambda api: api.experiment(
        io.BytesIO(file_content("days.csv")), "strain", block="day", reference="wt"
    ),
    "models": lambda api: api.models(cases.LATE, censored_at=60),
    "plan": lambda api: api.plan(4, 2, n=12, repeats=3, assay_sd=0.2),
    "simulate": lambda api: api.simulate(4, 3, seed=1),
    "study": lambda api: api.study(4, 24, replicates=4, estimators=[{"method": "gf"}], seed=1),
    "distribution": lambda api: api.distribution(4, k_max=2, delta=0.1),
    "quantile": lambda api: api.quantile(4, p=[0.5]),
    "pgf": lambda api: api.pgf(z=[0.5], family="yd"),
    "identifiability": lambda api: api.identifiability(1, deltas=[0.1]),
}
SEEDED_CALLS = {"simulate", "study"}


def _signature(function):
    parameters = [
        parameter
        for parameter in inspect.signature(function).parameters.values()
        if parameter.name != "self" and parameter.kind not in VARIADIC
    ]
    required = [parameter for parameter in parameters if parameter.default is parameter.empty]
    return {
        "positional": [parameter.name for parameter in parameters if parameter.kind in POSITIONAL],
        "required_arguments": [parameter.name for parameter in required],
        "defaults": {
            parameter.name: parameter.default
            for parameter in parameters
            if parameter not in required
        },
    }


def _methods(cls):
    """Return the signature of each public method, but for those that pydantic supplies."""
    methods = {}
    for name, method in inspect.getmembers(cls, inspect.isfunction):
        if name in PROTOCOLS:  # nobody names their arguments
            methods[name] = True
        elif not name.startswith("_") and not hasattr(pydantic.BaseModel, name):
            methods[name] = _signature(method)
    return methods


def public_names():
    """Return each name in `mutrate.__all__`, with its arguments, and a class with its methods."""
    names = {}
    for name in mutrate.__all__:
        value = getattr(mutrate, name)
        if inspect.isclass(value):
            names[name] = _signature(value.__init__) | {"methods": _methods(value)}
        elif callable(value):
            names[name] = _signature(value)
        else:
            names[name] = type(value).__name__
    return names


def _result(result):
    return {
        "class": type(result).__name__,
        "methods": _methods(type(result)),
        "fields": unworded(json.loads(result.model_dump_json())),
        "to_pandas": {"headings": list(result.to_pandas().columns)},
    }


def call(name):
    """Return the class, methods, fields and table columns of a function's result."""
    with mutrate.cores(1):
        return _result(CALLS[name](mutrate))


def _refusal(api, **options):
    try:
        api.estimate(cases.COUNTS, **options)
    except mutrate.MutrateError as error:
        attributes = "code", "detail", "questions", "mapping", "cells"
        return unworded({name: getattr(error, name) for name in attributes}) | {
            "fields": [field for field, _ in error.errors],
            "is_input_error": isinstance(error, mutrate.InputError),
            "is_limit_error": isinstance(error, mutrate.LimitError),
            "code_after_pickling": pickle.loads(pickle.dumps(error)).code,
        }


def refusals(api=mutrate):
    """Return what the exceptions for bad input and for a size limit hold."""
    return {
        "input": _refusal(api, rho=-1),
        "limit": _refusal(api, interval="bootstrap", replicates=10**9),
    }


def client():
    """Return the results of JSON and of a file through a `Client`, and its refusals."""
    with serving() as url, mutrate.Client(url, api_key="k", timeout=60) as api:
        results = {name: _result(CALLS[name](api)) for name in ("estimate", "read")}
        return results | {"refusals": refusals(api)}


def _law(law):
    counts = [-1, 0, 1, 30]
    values = {
        name: getattr(law, name)(counts[1:]).tolist() for name in ("logpmf", "logcdf", "logsf")
    }
    values |= {name: getattr(law, name)(counts).tolist() for name in ("pmf", "cdf", "sf")}
    values |= {name: getattr(law, name)([0.2, 0.9]).tolist() for name in ("ppf", "isf")}
    values["median"] = law.median()
    values["interval"] = list(law.interval(0.9))
    values["support"] = list(map(str, law.support()))
    values["shape_of_rvs"] = list(law.rvs((2, 3), random_state=1).shape)
    return unworded(values)


def laws():
    """Return the value of every method of the two frozen distributions."""
    return {
        "LDD": _law(mutrate.LDD(**cases.MODEL, **cases.CORRECTIONS)),
        "YD": _law(mutrate.YD(rho=0.8, delta=0.1)),
    }


def figures():
    """Return whether `plot` gives a Matplotlib figure, for a sample and for a whole result."""
    from matplotlib.figure import Figure

    result = CALLS["compare"](mutrate)
    profile = mutrate.plot(result, "profile", sample="wt", title="A title", size="small")
    rates = mutrate.plot(result, fold_changes=True)
    return {"profile": isinstance(profile, Figure), "rates": isinstance(rates, Figure)}
