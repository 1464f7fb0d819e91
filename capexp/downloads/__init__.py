"""From hourly downloads to the load and availability tables of a case.

An import (run.py) takes each table through sheet/, stamps/ and intervals/ (source.py), adds the series up
in regions/, and writes them with case/. A time is a number of minutes since 1970: see clock/minutes.py.
"""
