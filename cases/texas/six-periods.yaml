# case.yaml with six periods: 2,048 scenarios.
format: 1
name: texas, 6 periods
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040, 2050, 2060]
end_year: 2070
discount_rate: 0.07
unserved_cost: 5000
tables:
  scenarios: scenarios-6-periods.csv
