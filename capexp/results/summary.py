"""The content of summary.json: the outcome, and enough about the run to repeat it or report on it."""

import hashlib
import json
import math
import platform
from importlib.metadata import version
from typing import Any

import numpy as np

from capexp.arrays import Floats
from capexp.case.case import Case
from capexp.case.config import SolverSettings
from capexp.model import registry
from capexp.results.dispatch_warnings import dispatch_warnings
from capexp.results.schema import FORMAT
from capexp.results.tables import asset_names, case_carriers, case_terms, retires_energy
from capexp.solver.solution import Solution

PACKAGES = ("capexp", "highspy", "piqp", "linopy", "numpy", "scipy", "pandas", "xarray")


def summarize(
    case: Case, settings: SolverSettings, solution: Solution, year_check: dict[str, Any] | None = None
) -> dict[str, Any]:
    last = solution.history[-1]
    warnings = [*case.warnings, *dispatch_warnings(case, solution.best)]
    if case.has_units and solution.planning_prices:
        warnings.append(
            "the planning prices are those of the same case with fractions of units allowed, since with "
            "whole units the cost of a tighter requirement moves in jumps"
        )
    if year_check and year_check["status"] == "misled":
        warnings.append(year_check["message"])
    return {
        "format": FORMAT,
        "status": solution.status,
        "stop_reason": solution.stop_reason,
        "explanation": solution.explanation,
        "method": settings.method,
        "methods_run": solution.methods_run,
        "upper_bound": _finite(last.upper_bound),
        "lower_bound": _finite(last.lower_bound),
        "gap": _finite(last.gap),
        "expected_cost": _finite(solution.best.expected_cost),
        "cvar": _finite(solution.best.cvar),
        "iterations": int(last.iteration),
        "seconds": _finite(last.seconds),
        "scenarios": case.tree.scenario_count,
        "warnings": warnings,
        **provenance(case, settings),
        "case": describe_case(case),
        "all_days": case.all_days,
        "year_check": year_check,
    }


def provenance(case: Case, settings: SolverSettings) -> dict[str, Any]:
    """The settings, versions and inputs that decide a run's answer."""
    # A run on all days reads no days table, which already sets its hash apart.
    hashes = {name: digest for name, digest in case.input_hashes.items() if name != "all_days"}
    return {
        "settings": settings.model_dump(mode="json") | {"gap": settings.target_gap},
        "versions": {"python": platform.python_version()} | {name: version(name) for name in PACKAGES},
        "input_hash": hashlib.sha256(json.dumps(hashes, sort_keys=True).encode()).hexdigest(),
    }


def describe_case(case: Case) -> dict[str, Any]:
    assets, names, required = case.assets, asset_names(case), registry.requirements(case).values()
    committed = assets.commitment.values > 0
    return {
        **case.config.model_dump(mode="json", exclude={"solver"}),
        "days": [days.sizes["day"] for days in case.days],
        "hours": case.days[0].sizes["hour"],
        "coordinates": case.coordinates,
        "events": list(case.outcomes.columns),
        "technologies": _technologies(case),
        "one_way_links": names[(names.kind == "line") & assets.one_way.values].to_dict("records"),
        "reservoirs": names[(names.kind == "storage") & (assets.inflow.values > 0)].to_dict("records"),
        **({"committed": names[committed].to_dict("records")} if committed.any() else {}),
        **({"energy_retirable": True} if retires_energy(case) else {}),
        **case_terms(case).model_dump(),
        **case_carriers(case).model_dump(exclude_defaults=True),
        "requirement_rows": sum(int(own.in_force[case.tree.nodes].sum()) for own in required),
    }


def _technologies(case: Case) -> list[dict[str, Any]]:
    """Each technology's expected first-period figures, averaged over its regions and sites."""
    assets, nodes, tree = case.assets, case.nodes, case.tree
    weight = tree.node_probability * (tree.node_period == 0)
    figures = {name: assets[name].values for name in ("lifetime", "lead_time", "ramp_rate", "emission_rate")}
    figures["investment_cost"] = weight @ nodes.investment_cost.values
    figures["maintenance_cost"] = weight @ nodes.maintenance_factor.values * _newest_maintenance(case)
    figures["generation_cost"] = weight @ _running_cost(case)
    extra = assets.energy_asset.values
    figures["energy_cost"] = np.where(extra >= 0, figures["investment_cost"][extra], np.nan)
    kinds, names = assets.kind.values, assets.technology.values
    described = []
    for kind, name in dict.fromkeys(zip(kinds, names, strict=True)):
        if kind in ("generation", "storage"):
            members = (kinds == kind) & (names == name)
            means = {figure: _mean(values[members]) for figure, values in figures.items()}
            described.append({"technology": str(name), "kind": str(kind), **means})
    return described


def _running_cost(case: Case) -> Floats:
    """[node, asset]: with fuel, each at its profile's mean over the first period's year."""
    days, assets, nodes = case.days[0], case.assets, case.nodes
    hours = np.outer(days.weight.values, days.step.values)
    mean = np.einsum("dh,dhp->p", hours / hours.sum(), days.profiles.values)
    own, fuel = mean[assets.cost_profile.values], mean[assets.fuel_profile.values]
    return np.asarray(nodes.generation_cost.values * own + nodes.fuel_cost.values * fuel)


def _newest_maintenance(case: Case) -> Floats:
    """[asset]: the maintenance of its newest vintage in the first period that any serves, or NaN."""
    vintages = case.vintages
    first = vintages.in_service.values.argmax(axis=1)
    costs = np.full(case.assets.sizes["asset"], np.nan)
    for vintage in np.lexsort((vintages.build_year.values, -first)):  # the last one written wins
        asset = vintages.asset_index.values[vintage]
        costs[asset] = vintages.maintenance_cost.values[vintage, first[vintage]]
    return costs


def _mean(values: Floats) -> float | None:
    known = values[np.isfinite(values)]
    return float(f"{known.mean():.12g}") if len(known) else None  # without the noise of the weighting


def _finite(number: float | None) -> float | None:
    return float(number) if number is not None and math.isfinite(number) else None
