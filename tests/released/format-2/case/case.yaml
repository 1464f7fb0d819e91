format: 1
name: test
regions:
- north
periods:
- 2030
- 2040
end_year: 2050
discount_rate: 0
unserved_cost: 5000
