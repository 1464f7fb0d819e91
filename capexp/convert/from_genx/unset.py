"""The settings of a folder that has no file of them: whatever it holds data for is on."""

from capexp.convert.from_genx.folder import find
from capexp.convert.from_genx.settings import FILE, FLAG
from capexp.convert.from_genx.source import MAX_CAPACITY, RESERVES, Source
from capexp.errors import InputError


def switch_on_what_is_there(source: Source) -> None:
    """GenX's own defaults would leave out commitment, reserves and every policy, and fail no less quietly."""
    stage, settings = source.stages[0], source.settings
    network = find(stage.system, "Network.csv")
    found = {
        "UCommit": 2,
        "NetworkExpansion": network
        and source.sheet(network, "Network_Lines").has("Line_Max_Reinforcement_MW"),
        "OperationalReserves": find(stage.system, *RESERVES),
        "CapacityReserveMargin": find(stage.policies, "Capacity_reserve_margin.csv"),
        "EnergyShareRequirement": find(stage.policies, "Energy_share_requirement.csv"),
        "MinCapReq": find(stage.policies, "Minimum_capacity_requirement.csv"),
        "MaxCapReq": find(stage.policies, *MAX_CAPACITY),
        "TimeDomainReduction": find(stage.folder, settings["TimeDomainReductionFolder"]),
    }
    if (caps := find(stage.policies, "CO2_cap.csv")) and "CO2Cap" not in settings.given:
        raise InputError(
            f"{source.root} has no settings/{FILE} to say which kind of cap {caps.name} holds; add "
            f"{FLAG} CO2Cap=1 for tonnes, 2 for a rate on demand, 3 for a rate on generation, or 0 for none"
        )
    chosen = {key: 2 if key == "UCommit" else 1 for key in found if found[key] and key not in settings.given}
    settings.given |= chosen
    if chosen:
        source.warnings.append(
            f"the folder has no settings/{FILE}, so whatever it holds data for is on: "
            f"{', '.join(f'{key}={value}' for key, value in chosen.items())}. The rest are GenX's defaults. "
            f"To choose, add {FLAG} KEY=VALUE"
        )
