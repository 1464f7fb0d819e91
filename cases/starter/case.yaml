# A small invented system to edit into your own. Every figure is an assumption, and the hourly series are
# simulated. Units: MW, MWh, dollars, years.
#
#   capexp check case.yaml
#   capexp solve case.yaml --out results
format: 1
name: starter
regions: [north, south]      # each heads a column of load.csv and availability.csv
periods: [2030, 2035, 2040]  # the years in which investments are decided
end_year: 2045               # the first year after the last period
discount_rate: 0.06
unserved_cost: 5000          # $/MWh of load that is not met
discounting: yearly          # discount each year's running costs, not a whole period's at once
end_effects: annuity         # charge a plant only for the years it serves within the horizon

# The tables lie beside this file. A column named `note` is for you; capexp ignores it.
#   technologies.csv   what can generate, and its costs
#   load.csv           MW by day, hour and region
#   days.csv           the days to model, and how often a year each occurs. With a year or more in
#                      load.csv, `capexp cluster case.yaml --days 30` picks them
# Optional; delete those that you do not need:
#   availability.csv   hourly output per MW of wind and solar
#   existing.csv       today's fleet
#   storage.csv        what can store energy
#   lines.csv          corridors between regions
#   limits.csv         the most that can be built in a region in one period
#   scenarios.csv      what is uncertain, and when it becomes known: three events, so 8 scenarios
# The manual's reference has further tables and columns: policy, fuels, sites, reservoirs, seasonal
# storage, power flow, and coordinates for a map.

solver:
  gap: 0.001                 # stop when the plan is proven to be within 0.1% of the best
