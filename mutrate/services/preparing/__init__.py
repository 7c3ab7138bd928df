"""From a person's files and typed inputs to an analysis, so that the page holds no rules.

`prepare` takes these steps in turn. `typed_inputs` parses the text. `source` reads the files, or
`saved` opens a workbook. `samples` gives each its labels and, by `bench_values`, its bench values.
`design` proposes the design, and `assembly` has `calls` write the requests. Whatever goes wrong
becomes one of the `remarks`, in the page's `wording`.
"""
