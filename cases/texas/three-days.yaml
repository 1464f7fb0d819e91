# case.yaml on three days: small enough to solve undecomposed, too few to plan on.
format: 1
name: texas, 3 days
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040]
end_year: 2050
discount_rate: 0.07
unserved_cost: 5000
tables:
  days: days-3.csv
