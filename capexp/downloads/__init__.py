"""From hourly downloads to the load and availability tables of a case. Times are minutes since 1970."""
