import capexp
from tests.cases import write_case


def test_only_the_firm_prices_that_are_paid_are_warned_of(tmp_path):
    # 80 MW of gas leave 20 MW unserved in 4,380 hours, and emit 130 x 4,380 t against a cap of 500,000.
    path = write_case(
        tmp_path,
        {"firm_price": 5000},
        technologies="""technology,lifetime,investment_cost,maintenance_cost,generation_cost,emission_rate
            gas,100,1000,10,2,1""",
        limits="technology,max_build_mw\ngas,80",
        policy="carbon_cap,carbon_buyout\n500000,30",
    )
    warnings = capexp.solve(path, method="extensive", workers=1).summary["warnings"]
    (warning,) = (text for text in warnings if "firm price" in text)
    assert "Load goes unserved: up to 87,600 MWh a year (in 2030)" in warning
    assert capexp.load_case(path).input_hashes == capexp.load_case(path, {"firm_price": None}).input_hashes
