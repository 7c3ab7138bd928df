"""What the tests of the model have in common."""

ALARM_LEVEL = 1e-3  # the p-value at which the data are said to contradict an assumption
ADVICE = "/estimate/models (mutrate models) shows which model fits, and how the rate depends on it."
