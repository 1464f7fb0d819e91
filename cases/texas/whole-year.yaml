# case.yaml on all 365 days of one simulated year, to stress a plan or to try `capexp cluster`:
#   capexp evaluate whole-year.yaml --plan results --all-days
format: 1
name: texas, whole year
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040]
end_year: 2050
discount_rate: 0.07
unserved_cost: 5000
tables:
  days: year-days.csv
  load: year-load.csv
  availability: year-availability.csv
