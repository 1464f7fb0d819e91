# Texas from 2010, after Liu, Sioshansi and Conejo: 128 scenarios and 30 days of simulated weather.
# README.md gives the source of each figure. To dispatch a plan on every day of a year, use whole-year.yaml.
format: 1
name: texas
regions: [west, east, south]
periods: [2010, 2020, 2030, 2040]
end_year: 2050
discount_rate: 0.07
unserved_cost: 5000
