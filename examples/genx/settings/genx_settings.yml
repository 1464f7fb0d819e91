# Two invented zones, on one winter day and one summer day.
UCommit: 2
NetworkExpansion: 1
OperationalReserves: 1
CapacityReserveMargin: 1
CO2Cap: 1
