# A sensitivity, not history: tax-credit.yaml with wind 20% cheaper to build, nuclear and solar at half their cost,
# and gas 50% dearer to run. The last four rows of its scenarios table hold these factors.
format: 1
name: texas, what if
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
  scenarios: tax-credit/scenarios-what-if.csv
