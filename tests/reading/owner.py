"""A file's owner, who answers one round of questions."""

import io

import mutrate
from mutrate.errors import InputError


def attempt(content, options):
    """Return the samples in a sheet, or the refusal."""
    content = content.encode() if isinstance(content, str) else content
    try:
        return mutrate.read(io.BytesIO(content), **options)
    except InputError as refusal:
        return refusal


def questions_of(outcome):
    return outcome.questions if isinstance(outcome, InputError) else outcome.read.questions


def is_read(outcome):
    if isinstance(outcome, InputError):
        return False
    return all(hasattr(sample, "request") for sample in outcome.samples)


def merged(options, additions):
    options = dict(options)
    for name, value in additions.items():
        is_object = isinstance(value, dict)
        options[name] = merged(options.get(name, {}), value) if is_object else value
    return options


def chosen(options, choice, knowledge):
    """Return the options after a choice, with what it asks of the owner."""
    # An owner who is asked for something that the assay never had still types a likely value.
    likely = {"culture_volume": 5, "selective.volume": 0.1, "plating_efficiency": 0.2}
    likely |= {"titre.volume": 0.1, "titre.dilution": 1e5, "titre.fraction": 1e-6}
    likely |= {"selective.dilution": 1, "final_cells": 1e9, "censored_at": 500, "cultures": 30}
    likely |= {"count_column": "B"}
    options = merged(options, choice.options)
    for name in choice.asks:
        value = (likely | knowledge)[name]
        plates, _, part = name.partition(".")
        options = merged(options, {plates: {part: value} if part else value})
    return options


def answers(problem, picks, facts):
    """Return the options of the offered choices that have these words, with what they ask for."""
    offered = [choice for question in problem["questions"] for choice in question["choices"]]
    options = {}
    for words in picks:
        matches = [choice for choice in offered if words in choice["label"]]
        assert matches, f"'{words}' is not among {[choice['label'] for choice in offered]}"
        for name, value in matches[0]["options"].items():
            options[name] = options.get(name, {}) | value if isinstance(value, dict) else value
        for asked in matches[0]["asks"]:
            name, _, part = asked.partition(".")
            if asked in facts:
                options[name] = (
                    options.get(name, {}) | {part: facts[asked]} if part else facts[asked]
                )
    return options
