"""The thresholds by which both the year check and the backtests of `cluster` judge representative days."""

from capexp.case.read.hourly import HOURS_A_YEAR

MISLED = 0.02  # the share by which a plan's cost on all days must differ from the stated one for a warning
LEAST_HOURS = 0.9 * HOURS_A_YEAR  # a shorter table may be a selection, whose days are not equally common
