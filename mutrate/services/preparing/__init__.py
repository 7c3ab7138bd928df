"""From a person's files and typed inputs to an analysis, so that the page holds no rules.

`typed_fields` parses the text, `source` reads the files or opens a saved workbook, `samples` gives
each its labels and (by `bench_values`) its bench values, `design` proposes the design, and `calls`
writes the requests. `prepare` takes these steps in turn, and `remarks` words what goes wrong.
"""
