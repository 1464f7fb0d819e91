"""The verdicts on ranges, and the shares by which they are reached."""

VERDICTS = ("must", "optional", "should not", "not allowed", "unsettled")
COST_REDUCTION = 0.25  # off a technology's fixed costs: one that would not be built even then is too dear
MINOR = 0.1  # of the most of a range: what counts as next to none
