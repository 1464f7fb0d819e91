"""One period with storage and a carbon cap, stated as the same linear program in PyPSA."""

import warnings

import pytest
from pytest import approx

from tests.acceptance.audit import solve_and_audit
from tests.acceptance.worked import battery, plant
from tests.cases import write_case

HOURS = range(6)
WEIGHT = 8760 / len(HOURS)
LOAD = {"north": [60, 80, 110, 130, 150, 90], "south": [30, 35, 50, 45, 70, 40]}
SUN = {"north": [0, 0.2, 0.5, 0.3, 0, 0], "south": [0, 0.5, 0.9, 0.7, 0.1, 0]}
PLANTS = [
    plant("solar", investment_cost=70_000, maintenance_cost=9000, emission_rate=0),
    plant("gas", investment_cost=60_000, maintenance_cost=11_000, generation_cost=45, emission_rate=0.4),
    plant("coal", investment_cost=110_000, maintenance_cost=25_000, generation_cost=15, emission_rate=1),
]
BATTERY = battery(hours=3, efficiency=0.85, investment_cost=40_000, discharge_cost=2)
LINE = {"from": "north", "to": "south", "investment_cost": 12_000}
CAP = 150_000


def pypsa_network(pypsa):
    network = pypsa.Network(snapshots=HOURS)
    network.snapshot_weightings.loc[:, ["objective", "generators"]] = WEIGHT
    for row in PLANTS:
        network.add("Carrier", row["technology"], co2_emissions=row["emission_rate"])
    for region in LOAD:
        network.add("Bus", region)
        network.add("Load", region, bus=region, p_set=LOAD[region])
        network.add(
            "Generator", f"{region} unserved", bus=region, p_nom=1, p_max_pu=LOAD[region], marginal_cost=5000
        )
        for row in PLANTS:
            network.add(
                "Generator",
                f"{region} {row['technology']}",
                bus=region,
                carrier=row["technology"],
                p_nom_extendable=True,
                p_max_pu=SUN[region] if row["technology"] == "solar" else 1,
                capital_cost=row["investment_cost"] + row["maintenance_cost"],
                marginal_cost=row["generation_cost"],
            )
        network.add(
            "StorageUnit",
            region,
            bus=region,
            p_nom_extendable=True,
            max_hours=BATTERY["hours"],
            efficiency_store=BATTERY["efficiency"],
            cyclic_state_of_charge=True,
            capital_cost=BATTERY["investment_cost"],
            marginal_cost=BATTERY["discharge_cost"],
        )
    network.add(
        "Link",
        "line",
        bus0="north",
        bus1="south",
        p_min_pu=-1,
        p_nom_extendable=True,
        capital_cost=LINE["investment_cost"],
    )
    network.add("GlobalConstraint", "cap", carrier_attribute="co2_emissions", sense="<=", constant=CAP)
    return network


def end_half_full(network, snapshots):
    """PyPSA's cyclic day may start at any level, whereas capexp's starts and ends half full."""
    model = network.model
    level = model["StorageUnit-state_of_charge"].sel(snapshot=HOURS[-1], drop=True)
    model.add_constraints(level == BATTERY["hours"] / 2 * model["StorageUnit-p_nom"], name="half full")


@pytest.fixture(scope="module")
def network():
    with warnings.catch_warnings(action="ignore"):  # PyPSA's deprecations are not ours to fix
        network = pypsa_network(pytest.importorskip("pypsa"))
        assert network.optimize(extra_functionality=end_half_full, log_to_console=False) == ("ok", "optimal")
    return network


@pytest.mark.parametrize("method", ["extensive", "cuts"])
def test_agrees_with_pypsa(tmp_path, network, method):
    # The comparison means something only if storage and the line are built, and the cap binds below the
    # buy-out price, which PyPSA lacks.
    assert network.storage_units.p_nom_opt.sum() > 1 and network.links.p_nom_opt.sum() > 1
    assert 1 < -network.global_constraints.mu["cap"] < 1000

    def table(series, **keys):
        return [
            keys | {"day": "d", "hour": h} | {region: series[region][h] for region in series} for h in HOURS
        ]

    path = write_case(
        tmp_path,
        {"regions": list(LOAD)},
        technologies=PLANTS,
        storage=[BATTERY],
        lines=[LINE],
        days=[{"day": "d", "weight": WEIGHT}],
        load=table(LOAD),
        availability=table(SUN, technology="solar"),
        policy=[{"carbon_cap": CAP, "carbon_buyout": 1000}],
    )
    result = solve_and_audit(path, method, gap=1e-6)
    assert result.summary["upper_bound"] == approx(network.objective, rel=1e-6)
    assert result.tables["operation"]["emissions_t"].item() == approx(CAP, rel=1e-3)
