# Texas from 2025, with batteries, uncertain data-centre load, gas prices and carbon policy: 128 scenarios and
# 30 days of simulated weather, in 2022 dollars. An illustration, not a forecast: README.md says which figures
# have a source and which are assumptions.
format: 1
name: texas, present day
regions: [west, east, south]
periods: [2025, 2030, 2035, 2040]
end_year: 2045
discount_rate: 0.06
unserved_cost: 5000
discounting: yearly
end_effects: annuity
retirement: immediate
tables:
  technologies: present-day/technologies.csv
  storage: present-day/storage.csv
  lines: present-day/lines.csv
  existing: present-day/existing.csv
  limits: present-day/limits.csv
  costs: present-day/costs.csv
  policy: present-day/policy.csv
  scenarios: present-day/scenarios.csv
  days: present-day/days.csv
  load: present-day/load.csv
  availability: present-day/availability.csv
  coordinates: present-day/coordinates.csv
