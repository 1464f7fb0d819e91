"""The verdicts on ranges and their thresholds, apart so that `--help` need not import the solver."""

VERDICTS = ("must", "optional", "should not", "not allowed", "unsettled")
COST_REDUCTION = 0.25  # a technology "should not" be built if it loses even with this off its fixed costs
MINOR = 0.1  # this share of a range's upper end counts as building next to none
