# case.yaml on one day. For timing methods: one day has no peak, so its plan is far too small.
format: 1
name: texas, 1 day
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040]
end_year: 2050
discount_rate: 0.07
unserved_cost: 5000
tables:
  days: days-1.csv
