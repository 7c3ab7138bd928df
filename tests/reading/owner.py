"""A file's owner, who answers one round of questions."""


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
