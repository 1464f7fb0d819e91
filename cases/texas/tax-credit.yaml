# A sensitivity: case.yaml with the federal production tax credit of 2010, $22/MWh, for new wind's first ten years.
# Each period's wind has its own sites, so that it earns the credit in that period alone. README.md has the sources.
format: 1
name: texas, with the wind tax credit
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040]
end_year: 2050
discount_rate: 0.07
unserved_cost: 5000
tables:
  sites: tax-credit/sites.csv
  existing: tax-credit/existing.csv
  limits: tax-credit/limits.csv
  costs: tax-credit/costs.csv
