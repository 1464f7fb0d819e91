# case.yaml with a fifth period: 512 scenarios.
format: 1
name: texas, 5 periods
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040, 2050]
end_year: 2060
discount_rate: 0.07
unserved_cost: 5000
tables:
  scenarios: scenarios-5-periods.csv
