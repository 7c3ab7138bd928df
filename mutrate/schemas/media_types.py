"""Media types on which the service and its client must agree."""

NDJSON = "application/x-ndjson"
PROBLEM_JSON = "application/problem+json"
