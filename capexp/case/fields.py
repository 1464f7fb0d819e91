"""Every input table and column, each declared once. `field_types.py` says what a declaration can hold.

To add a column, add a Field to its table, leave out `since`, and run `make docs`:

    Field("water_use", AMOUNT, "m3/MWh", 0, feature="water use", about="The water that a plant takes."),

The column is then read, checked and given its default. A number of technologies, storage or lines becomes
`case.assets["water_use"]`, and sites can have their own. One of policy joins `Policy.values`, and events
can set or scale it. Digests depend on the order of the columns that one release added, so keep that order.
"""

from dataclasses import replace

from capexp.case import size_limits
from capexp.case.field_types import (
    AMOUNT,
    BELOW_ONE,
    EFFICIENCY,
    FLAG,
    LIMIT,
    NAME,
    NO_LIMIT,
    POSITIVE,
    REQUIRED,
    SHARE,
    SIGNED,
    WORD,
    YEARS,
    Field,
    InputTable,
)

POWER = "electricity"  # the carrier of the power system
CYCLIC, HALF = -1, -2  # the start levels that are not shares
FLEET, ONE_UNIT, TIGHT_UNIT = 1, 2, 3  # the kinds of commitment
AVAILABLE, CAPACITY, OUTPUT = 0, 1, 2  # what a plant counts toward an hourly margin
BOTH_WAYS, NEITHER_WAY, CARRIED = 0, 1, 2  # how reserves use a plant's ramps

# fmt: off
START = replace(SHARE, words=(("cyclic", CYCLIC), ("half", HALF)),
    hint="write cyclic, half, or a share from 0 to 1 such as 0.3 or 30%")
MARGIN = replace(AMOUNT, minimum=-1, maximum=2, hint="write 15 percent as 0.15 or 15%")
SHARE_OR_FLAG = replace(SHARE, yes_no=True)
POSITIVE_SHARE = EFFICIENCY
HOURS = replace(AMOUNT, maximum=size_limits.HOURS_PER_DAY)
COMMITMENT = replace(FLAG, hint="write yes, no, unit or tight",
    words=(*FLAG.words, ("unit", ONE_UNIT), ("tight", TIGHT_UNIT)))
CREDIT_BASIS = replace(WORD, hint="write available, capacity or output",
    words=(("available", AVAILABLE), ("capacity", CAPACITY), ("output", OUTPUT)))
RESERVE_RAMPING = replace(WORD, hint="write both, neither or carried",
    words=(("both", BOTH_WAYS), ("neither", NEITHER_WAY), ("carried", CARRIED)))

# Columns that several tables have.
PERIOD = Field("period", YEARS, blank="all", since=1,
    about="The first year of the period in which the row holds.")
REGION = Field("region", NAME, blank="all", since=1, about="The region in which the row holds.")
TECHNOLOGY = Field("technology", NAME, blank="that of `site`", since=1,
    about="A technology of generation or storage.")
SITE = Field("site", NAME, blank="all", since=2,
    about="A site, or a line's `name`. Beside it, `technology` and `region` may be blank.")
DAY = Field("day", NAME, "", REQUIRED, since=1, about="The day's name in the load table, such as a date.")
HOUR = Field("hour", replace(YEARS, maximum=size_limits.HOURS_PER_DAY), "", REQUIRED, since=1,
    about="The step of the day, counted from 1, or from 0 throughout the table. All days have the same.")
CAPACITY_CREDIT = Field("capacity_credit", SHARE, blank="needed under a reserve margin", since=1,
    about="The share of capacity that counts toward a reserve margin.")
LEAD_TIME = Field("lead_time", YEARS, "years", 0, since=1, prefilled=True,
    about="The time from the decision to the build year. The period that decides a build pays for it.")
RETIREMENT_COST = Field("retirement_cost", SIGNED, "$/MW", 0, costs=True, since=1, prefilled=True,
    about="Paid at early retirement or at the end of life. Scrap value is a negative cost.")
RETIRABLE = Field("retirable", FLAG, "", True, since=2, about="`no` rules out early retirement.")
COST_PROFILE = Field("cost_profile", NAME, since=2,
    about="A profile that multiplies `generation_cost`, `discharge_cost`, `charge_cost` or `flow_cost`.")
FINANCING_RATE = Field("financing_rate", BELOW_ONE, "per year", blank="the discount rate", in_assets=False,
    since=2, about="The asset's own cost of capital, at which the investment is repaid over its life.")
UNIT = Field("unit_mw", AMOUNT, "MW", 0, blank="any amount", since=2,
    about="The size of one unit. Builds and retirements are then whole units. 0 means any amount.")
RAMP_DOWN_RATE = Field("ramp_down_rate", SHARE, "per hour", blank="the `ramp_rate`",
    feature="separate ramps down", about="As `ramp_rate`, for falling output.")
HOURLY_CREDIT = Field("hourly_credit", SHARE, "", 1, feature="credits toward an hourly margin",
    about="The share of its hourly contribution that counts toward an `hourly_margin`.")
COMMITMENT_FIELDS = (
    Field("commitment", COMMITMENT, "", 0, blank="`no`", feature="commitment",
        about="`yes`: only capacity that is on line can run, and any share of it can be. `unit` and `tight` "
        "relax one large unit instead of a fleet of small ones, and differ in their ramps."),
    Field("min_stable_output", SHARE, "", 0, profile=True, feature="commitment",
        about="The least output, as a share of the capacity on line."),
    Field("start_cost", AMOUNT, "$/MW", 0, costs=True, feature="start costs",
        about="Paid for each MW that comes on line."),
    Field("stop_cost", AMOUNT, "$/MW", 0, feature="start costs",
        about="Paid for each MW that goes off line."),
    Field("no_load_cost", SIGNED, "$/MW an hour", 0, feature="commitment",
        about="Paid on the capacity on line, whatever its output."),
    Field("min_up_time", HOURS, "hours", 0, feature="up and down times",
        about="How long capacity stays on line once it has started."),
    Field("min_down_time", HOURS, "hours", 0, feature="up and down times",
        about="How long capacity stays off line once it has stopped."),
    Field("start_ramp", POSITIVE_SHARE, "", 0, blank="see the description", feature="commitment",
        about="The most output of capacity in the step in which it starts. If blank, the greater of "
        "`min_stable_output` and one step's ramp; 1 under `unit` and `tight`, or with a "
        "`min_stable_output_profile`."),
    Field("stop_ramp", POSITIVE_SHARE, "", 0, blank="as for `start_ramp`", feature="commitment",
        about="The most output of capacity in the last step before it stops."),
    Field("hours_on_before", POSITIVE, "hours", 0, blank="the day ends as it began", feature="commitment",
        about="All capacity begins each day on line, and has been so for this long."),
    Field("hours_off_before", POSITIVE, "hours", 0, blank="the day ends as it began", feature="commitment",
        about="All capacity begins each day off line, and has been so for this long."),
    Field("output_before", POSITIVE_SHARE, "", 0, blank="any", feature="commitment",
        about="With `hours_on_before`: the share of capacity that ran in the step before the day."),
)
RESERVE_FIELDS = (
    Field("max_regulation", SHARE, "", 0, feature="reserve offers",
        about="The share of the available capacity on line that can give regulation, which goes both ways."),
    Field("max_up_reserve", AMOUNT, "", 0, feature="reserve offers",
        about="Likewise for upward reserve. A store that stops charging can give more than 1."),
    Field("max_down_reserve", AMOUNT, "", 0, feature="reserve offers",
        about="Likewise for downward reserve."),
    Field("regulation_cost", AMOUNT, "$/MW an hour", 0, feature="reserve offers",
        about="Paid on the regulation that is held."),
    Field("up_reserve_cost", AMOUNT, "$/MW an hour", 0, feature="reserve offers",
        about="Paid on the upward reserve that is held."),
    Field("down_reserve_cost", AMOUNT, "$/MW an hour", 0, feature="reserve offers",
        about="Paid on the downward reserve that is held."),
    Field("reserve_ramping", RESERVE_RAMPING, "", BOTH_WAYS, blank="`both`", feature="reserve offers",
        about="`both`: each reserve takes up the ramp in its own direction. `neither`: it takes up none. "
        "`carried`: upward reserve also takes up the next step's ramp down, which regulation eases."),
)

TABLES: dict[str, InputTable] = {}

TABLES["technologies"] = InputTable(
    "One row for each kind of plant. It can be built in every region, unless it has sites or a limit.",
    Field("technology", NAME, "", REQUIRED, since=1, about="Its name."),
    Field("lifetime", POSITIVE, "years", REQUIRED, since=1,
        about="Capacity serves in each period that starts in or after its build year, and within its life."),
    Field("ramp_rate", SHARE, "per hour", 1, blank="no limit", since=1, prefilled=True,
        about="The share of capacity by which output can change. With steps below an hour it may exceed 1."),
    Field("investment_cost", SIGNED, "$/MW", REQUIRED, costs=True, since=1,
        about="The cost of building, paid once, or every year under `investment_basis: yearly`."),
    Field("maintenance_cost", SIGNED, "$/MW a year", REQUIRED, costs=True, since=1,
        about="The fixed cost of capacity in service."),
    Field("generation_cost", SIGNED, "$/MWh", REQUIRED, costs=True, since=1,
        about="The running cost. The cost of a `fuel` is added to it."),
    RETIREMENT_COST,
    Field("emission_rate", SIGNED, "t/MWh", 0, since=1, prefilled=True,
        about="Negative for removal. The emissions of a `fuel` are added to it."),
    Field("clean", SHARE_OR_FLAG, "", 0, since=1, prefilled=True,
        about="The share of output that counts toward a `clean_share`."),
    CAPACITY_CREDIT,
    LEAD_TIME,
    Field("availability", SHARE, "", 1, profile=True, events=True, since=2,
        about="A derate: the share of capacity that can run. It multiplies the series of the availability "
        "table. An `availability_profile` takes the place of that series."),
    Field("min_output", SHARE, "", 0, profile=True, feature="minimum output", since=2,
        about="The share of the available power that must run. 1 is a must-run plant."),
    COST_PROFILE,
    Field("fuel", NAME, since=2, about="A fuel of the fuels table. It needs a `heat_rate`."),
    Field("heat_rate", AMOUNT, "units/MWh", 0, blank="needed with `fuel`", in_assets=False, since=2,
        about="How much of the fuel one MWh burns."),
    RETIRABLE,
    FINANCING_RATE,
    UNIT,
    RAMP_DOWN_RATE,
    *COMMITMENT_FIELDS,
    Field("start_fuel", AMOUNT, "units/MW", 0, feature="start fuel",
        about="The `fuel` burnt for each MW that comes on line. It is paid for, and emits."),
    Field("start_emissions", SIGNED, "t/MW", 0, feature="start fuel",
        about="Emitted for each MW that comes on line. The emissions of `start_fuel` are added to it."),
    *RESERVE_FIELDS,
    HOURLY_CREDIT,
    Field("credit_basis", CREDIT_BASIS, "", AVAILABLE, blank="`available`",
        feature="credits toward an hourly margin",
        about="What counts toward an `hourly_margin`: the `available` power, all `capacity`, or `output`."),
    Field("max_consumption", SHARE, "", 0, profile=True, feature="plants that consume",
        about="The share of capacity that can take power in, as an export market does. That is negative "
        "output, so it earns the running cost."),
    Field("max_delay", HOURS, "hours", 0, feature="flexible demand",
        about="Makes it flexible demand: its output is load that is put off, for at most this long."),
    Field("max_advance", HOURS, "hours", 0, feature="flexible demand",
        about="Likewise, how far ahead of its time such load can be served."),
    Field("shift_efficiency", EFFICIENCY, "", 1, feature="flexible demand",
        about="The load that is made up by each MWh served at another time."),
    Field("catch_up_ratio", POSITIVE, "", 1, feature="flexible demand",
        about="The most load that can be made up at once, for each MW of capacity."),
    Field("catch_up_cost", SIGNED, "$/MWh", 0, feature="flexible demand",
        about="Paid on the energy served at another time. `generation_cost` is paid on the load put off."),
    required=True,
)

TABLES["days"] = InputTable(
    "The representative days, on which each year is dispatched. `capexp cluster` writes this table.",
    PERIOD,
    DAY,
    Field("weight", AMOUNT, "times a year", REQUIRED, since=1,
        about="How often the day occurs. A period's weights must make up a year of 364 to 366 days."),
    required=True,
)

TABLES["load"] = InputTable(
    "Demand in each step. Keep the whole year here, even if the days table uses only some of it.",
    PERIOD,
    DAY,
    HOUR,
    each=Field("region", AMOUNT, "MW", REQUIRED, about="The region's mean load over the step."),
    required=True,
)

TABLES["availability"] = InputTable(
    "The hourly series of wind, sun and the like. A technology that is not listed is the same in every hour.",
    Field("technology", NAME, "", REQUIRED, since=1,
        about="A generation technology. It needs a row for every step of every day in use."),
    PERIOD,
    DAY,
    HOUR,
    each=Field("region", SHARE, "", REQUIRED, about="The share of capacity that can run there."),
)

TABLES["storage"] = InputTable(
    "One row for each kind of store, such as a battery, a reservoir or a tank.",
    Field("technology", NAME, "", REQUIRED, since=1, about="Its name, which no kind of plant has."),
    Field("hours", AMOUNT, "MWh/MW", 0, blank="only if `energy_only`", since=1,
        about="The energy that comes with each MW. It may be 0 only with an `energy_cost`."),
    Field("efficiency", EFFICIENCY, "", 1, blank="see the description", since=1,
        about="The round trip, all of whose loss falls on charging. Give either this or the two one-way "
        "efficiencies; an `energy_only` store needs neither."),
    Field("investment_cost", SIGNED, "$/MW", 0, blank="only if `energy_only`", costs=True, since=1,
        about="The cost of building power, with the `hours` of energy that come with it."),
    Field("lifetime", POSITIVE, "years", NO_LIMIT, since=1,
        about="With a lifetime, storage ages, expires and retires as plants do."),
    Field("maintenance_cost", SIGNED, "$/MW a year", 0, costs=True, since=1, prefilled=True,
        about="The fixed cost of power in service."),
    Field("discharge_cost", SIGNED, "$/MWh", 0, costs=True, parameter="generation_cost", since=1,
        prefilled=True, about="Paid on the energy discharged."),
    RETIREMENT_COST,
    Field("energy_cost", SIGNED, "$/MWh", blank="no extra energy", costs=True, since=1,
        about="The cost of extra energy, beyond `hours` x power, which can then be built separately."),
    CAPACITY_CREDIT,
    LEAD_TIME,
    Field("start_level", START, "", HALF, blank="`half`; `cyclic` if seasonal", in_assets=False, since=2,
        about="`half`: each day starts and ends half full. `cyclic`: it ends where it began. A share: it "
        "starts that full and may end anywhere. A seasonal store does so over the whole calendar."),
    Field("charge_efficiency", EFFICIENCY, "", 1, in_assets=False, since=2,
        about="In place of `efficiency`: the share of the energy charged that is stored."),
    Field("discharge_efficiency", EFFICIENCY, "", 1, since=2,
        about="In place of `efficiency`: the share of the energy drawn that reaches the grid."),
    Field("charge_ratio", AMOUNT, "", 1, since=2,
        about="The MW that can charge for each MW that can discharge. 0 is a reservoir without pumps."),
    Field("standing_loss", BELOW_ONE, "per hour", 0, feature="standing losses", since=2,
        about="The share of the stored energy that leaks away."),
    Field("charge_cost", SIGNED, "$/MWh", 0, events=True, parameter="generation_cost", in_assets=False,
        since=2, about="Paid on the energy charged."),
    COST_PROFILE,
    Field("max_hours", AMOUNT, "MWh/MW", NO_LIMIT, in_assets=False, since=2,
        about="The most energy, extra energy included, that each MW may have. It needs an `energy_cost`."),
    Field("energy_maintenance_cost", SIGNED, "$/MWh a year", 0, costs=True, since=2,
        about="The fixed cost of extra energy."),
    Field("energy_only", FLAG, "", False, since=2,
        about="`yes` for a tank or cavern with no limit on power. It needs an `energy_cost`."),
    Field("inflow", AMOUNT, "MW", 0, profile=True, events=True, since=2,
        about="What flows into the store, whatever its capacity. A store with inflow is a reservoir."),
    Field("min_flow", AMOUNT, "MW", 0, profile=True, feature="minimum flows", since=2,
        about="What must leave a reservoir, through its turbines or past them."),
    Field("spill_cost", AMOUNT, "$/MWh", 0, since=2, about="Paid on the energy that a reservoir spills."),
    Field("clean", SHARE_OR_FLAG, "", 0, since=2,
        about="The share of a reservoir's net output that counts toward a `clean_share`."),
    Field("seasonal", FLAG, "", False, since=2,
        about="`yes` carries the level from day to day, in the order of the calendar table."),
    RETIRABLE,
    FINANCING_RATE,
    UNIT,
    Field("min_level", SHARE, "", 0, profile=True, feature="limits on storage levels",
        about="The least that it holds at the end of a step, as a share of its energy."),
    Field("max_level", SHARE, "", 1, profile=True, feature="limits on storage levels",
        about="The most that it holds at the end of a step, as a share of its energy."),
    Field("shared_power", FLAG, "", False, feature="limits on storage within a step",
        about="`yes`: charging and discharging take turns within a step, so they share the capacity."),
    Field("discharge_needs_level", FLAG, "", False, feature="limits on storage within a step",
        about="`yes`: a step can discharge only what the store held as it began."),
    Field("charge_needs_room", FLAG, "", False, feature="limits on storage within a step",
        about="`yes`: a step can charge only into the room that the store had as it began."),
    Field("flows_per_mw", FLAG, "", False, feature="inflow that follows capacity",
        about="`yes`: `inflow` and `min_flow` are for each MW of capacity, so they grow and shrink with it."),
    Field("ramp_rate", SHARE, "per hour", 1, blank="no limit", feature="ramps of stores and links",
        about="The share of capacity by which discharge can change."),
    RAMP_DOWN_RATE,
    Field("emission_rate", SIGNED, "t/MWh", 0, feature="emissions of stores and links",
        about="Emitted for each MWh discharged, and taken back for each MWh charged. A store that stands "
        "for the atmosphere has -1."),
    *RESERVE_FIELDS,
    Field("reserve_hours", HOURS, "hours", 1, feature="reserve offers",
        about="How long its energy, or its free room, must be able to sustain the reserves that it holds."),
    HOURLY_CREDIT,
    Field("promise_cost", AMOUNT, "$/MWh", NO_LIMIT, blank="only real discharge counts",
        feature="credits toward an hourly margin",
        about="Lets discharge that is only promised count toward an `hourly_margin`, backed by energy that "
        "is set aside. It is paid on each MWh promised, and again as the promise is released."),
    Field("min_hours", AMOUNT, "MWh/MW", 0, in_assets=False,
        about="The least energy, extra energy included, that each MW must have. It needs an `energy_cost`."),
    Field("energy_retirable", FLAG, "", False, in_assets=False,
        about="`yes`: extra energy can retire early, at no cost. It needs a `lifetime`."),
)

TABLES["lines"] = InputTable(
    "One row for each transmission line or one-way link. Capacity and costs refer to the power sent.",
    Field("from", NAME, "", REQUIRED, since=1, about="The region at one end."),
    Field("to", NAME, "", REQUIRED, since=1, about="The region at the other end."),
    Field("existing_mw", AMOUNT, "MW", 0, in_assets=False, since=1, prefilled=True,
        about="Capacity that counts as built in the first period's year, at no cost."),
    Field("investment_cost", SIGNED, "$/MW", REQUIRED, costs=True, since=1,
        about="The cost of building. Events also reach it as `line_cost`."),
    Field("loss", BELOW_ONE, "", 0, since=1, prefilled=True,
        about="The share of the power sent that does not arrive."),
    Field("max_build_mw", LIMIT, "MW", NO_LIMIT, in_assets=False, since=1,
        about="The most that each period may decide to build."),
    Field("max_total_mw", LIMIT, "MW", NO_LIMIT, in_assets=False, since=1,
        about="The most that may be in service, existing capacity included."),
    Field("economic_life", POSITIVE, "years", NO_LIMIT, blank="the `lifetime`", in_assets=False, since=1,
        about="The time over which `end_effects: annuity` or a `financing_rate` spreads the investment."),
    LEAD_TIME,
    Field("name", NAME, since=2,
        about="Needed by parallel lines. Other tables and the results give it as `site`."),
    Field("one_way", FLAG, "", False, since=2, about="`yes` carries power only from `from` to `to`."),
    Field("efficiency", SIGNED, blank="1 - `loss`", in_assets=False, since=2,
        about="In place of `loss`: what arrives of each MW sent. Only a `one_way` or `reversible` link can "
        "have one above 1, like a heat pump, or of 0 or less."),
    Field("flow_cost", SIGNED, "$/MWh", 0, blank="0; 1 with a `cost_profile`", costs=True,
        parameter="generation_cost", since=2, about="Paid on the energy sent, either way."),
    COST_PROFILE,
    Field("maintenance_cost", SIGNED, "$/MW a year", 0, costs=True, since=2,
        about="The fixed cost of capacity in service, existing capacity included."),
    Field("availability", SHARE, "", 1, profile=True, since=2,
        about="The share of capacity that can be used."),
    Field("reverse_availability", SHARE, "", 1, blank="as forward", profile=True, since=2,
        about="The share of capacity that can be used from `to` to `from`."),
    Field("reactance", POSITIVE, "any one unit", 0, blank="flows freely", since=2,
        about="A line with a reactance obeys DC power flow. It stays the same when the line is reinforced."),
    Field("lifetime", POSITIVE, "years", NO_LIMIT, since=2,
        about="A line expires at the end of its life, but is never retired early."),
    FINANCING_RATE,
    UNIT,
    Field("efficiency_profile", NAME,
        about="A profile that multiplies the efficiency of a `one_way` or `reversible` link."),
    Field("reversible", FLAG, "", False, feature="reversible links",
        about="`yes`: flow the other way counts as negative, so it undoes the link's losses and costs."),
    Field("min_loading", SHARE, "", 0, profile=True, feature="minimum loading of links",
        about="The share of its capacity that a `one_way` link must send."),
    Field("ramp_rate", SHARE, "per hour", 1, blank="no limit", feature="ramps of stores and links",
        about="The share of capacity by which the flow can change."),
    RAMP_DOWN_RATE,
    *COMMITMENT_FIELDS,
    Field("emission_rate", SIGNED, "t/MWh", 0, feature="emissions of stores and links",
        about="Emitted for each MWh sent."),
    Field("clean", SHARE_OR_FLAG, "", 0, feature="credits of links",
        about="The share of what a link delivers from another carrier that counts toward a `clean_share`."),
    Field("capacity_credit", SHARE, "", 0, feature="credits of links",
        about="The share of what a link can deliver from another carrier that counts toward a "
        "`reserve_margin`."),
    HOURLY_CREDIT,
    Field("shared_capacity", FLAG, "", False, feature="lines whose directions share their capacity",
        about="`yes`: what is sent both ways in one step must fit the capacity together. It matters only "
        "where wasting power pays."),
)

TABLES["ends"] = InputTable(
    "Further ends of `one_way` or `reversible` links, such as the heat of a combined heat and power plant.",
    Field("line", NAME, "", REQUIRED, about="The link's `name` in the lines table."),
    Field("region", NAME, "", REQUIRED, about="The region at this end."),
    Field("efficiency", SIGNED, "", blank="only with a profile", profile=True,
        about="What the region gets for each MW that the link sends. If negative, the link draws on it."),
)

TABLES["carriers"] = InputTable(
    "What each region holds. Results, clean shares, margins and reserves keep the carriers apart.",
    Field("region", NAME, "", REQUIRED, about="A region without a row is part of the power system."),
    Field("carrier", NAME, "", REQUIRED, about="`electricity`, or another such as heat, hydrogen or CO2."),
)

TABLES["curtailment"] = InputTable(
    "Tiers of load that can be given up at their own prices, before any goes unserved.",
    Field("tier", NAME, "", REQUIRED, about="Its name."),
    Field("region", NAME, blank="all of the power system",
        about="Where it applies. A tier's row with a region wins over its row without one."),
    Field("share", SHARE, "", REQUIRED, about="The share of each step's load that it can give up."),
    Field("cost", AMOUNT, "$/MWh", REQUIRED, about="Paid on the load that is given up."),
    HOURLY_CREDIT,
)

TABLES["existing"] = InputTable(
    "Capacity that costs nothing to build. Rows for the same asset and year are added together.",
    TECHNOLOGY,
    replace(REGION, blank="that of `site`"),
    replace(SITE, blank="the region's only one"),
    Field("build_year", replace(YEARS, minimum=-9999), "", REQUIRED, since=1,
        about="It sets the age, and so the end of life. A future year is a committed project."),
    Field("mw", AMOUNT, "MW", blank="only beside `mwh`", since=1, about="The capacity."),
    Field("mwh", AMOUNT, "MWh", 0, since=2, about="The extra energy of a store that has an `energy_cost`."),
)

TABLES["limits"] = InputTable(
    "Hard limits on builds and on capacity. Each holds for every region and period singly, and for the sum "
    "over a region's sites. Where several rows apply, the tightest holds.",
    replace(TECHNOLOGY, blank="only beside `site` or `group`"),
    REGION,
    SITE,
    Field("group", NAME, since=2,
        about="In place of the three above: the limits in MW then hold for the sum over its members."),
    PERIOD,
    Field("max_build_mw", LIMIT, "MW", NO_LIMIT, since=1, about="The most that the period may decide on."),
    Field("min_build_mw", AMOUNT, "MW", 0, since=1, about="The least that the period must decide on."),
    Field("max_total_mw", LIMIT, "MW", NO_LIMIT, since=1,
        about="The most that may be in service, existing capacity included. It can force retirements."),
    Field("min_total_mw", AMOUNT, "MW", 0, since=2, about="The least that must be in service."),
    Field("max_build_mwh", LIMIT, "MWh", NO_LIMIT, since=2, about="As `max_build_mw`, for extra energy."),
    Field("min_build_mwh", AMOUNT, "MWh", 0, since=2, about="As `min_build_mw`, for extra energy."),
    Field("max_total_mwh", LIMIT, "MWh", NO_LIMIT, since=2, about="As `max_total_mw`, for extra energy."),
    Field("min_total_mwh", AMOUNT, "MWh", 0, about="As `min_total_mw`, for extra energy."),
)

TABLES["costs"] = InputTable(
    "Exceptions to the costs of technologies, storage, sites and named lines. Where several rows apply, one "
    "with a site wins, then one with a period, then one with a region, then the highest `from_age`.",
    Field("parameter", NAME, "", REQUIRED, since=1, about="The cost to replace, such as `investment_cost`."),
    TECHNOLOGY,
    REGION,
    replace(SITE, blank="those with no such cost of their own"),
    PERIOD,
    Field("from_age", AMOUNT, "years", 0, since=1,
        about="For maintenance only: the age, at the start of a period, from which the row holds."),
    Field("value", SIGNED, "the parameter's", REQUIRED, since=1, about="The cost to use."),
)

TABLES["policy"] = InputTable(
    "Prices and requirements, for the system or for a group. A cell in a period's own row wins over one in "
    "a row without a period. A requirement needs a positive buy-out price wherever it is in force.",
    Field("group", NAME, blank="the system", since=2,
        about="A group, region or technology. Its policy holds beside the system's, with its own prices."),
    PERIOD,
    Field("carbon_price", AMOUNT, "$/t", 0, feature="carbon price", since=1,
        about="A tax on emissions. A plant in several groups pays each group's."),
    Field("carbon_cap", SIGNED, "t a year", NO_LIMIT, buyout="carbon_buyout", feature="carbon cap", since=1,
        about="The most that may be emitted in each year. Below 0 it demands net removal."),
    Field("carbon_buyout", AMOUNT, "$/t", since=1, about="The price of each tonne above the cap."),
    Field("clean_share", SHARE, "", 0, buyout="clean_buyout", feature="clean share", since=1,
        about="The share of the year's load that clean generation must match."),
    Field("clean_buyout", AMOUNT, "$/MWh", since=1, about="The price of each MWh short of that share."),
    Field("reserve_margin", MARGIN, blank="no requirement", buyout="reserve_shortfall_cost",
        feature="reserve margin", since=1,
        about="Credited capacity must reach (1 + margin) x the peak load on the period's days. A negative "
        "margin asks for less than the peak."),
    Field("reserve_shortfall_cost", AMOUNT, "$/MW a year", since=1,
        about="The price of each MW short of that capacity."),
    Field("carbon_budget", SIGNED, "t", NO_LIMIT, buyout="carbon_budget_buyout", since=3,
        feature="carbon budget on cumulative emissions",
        about="The most that may be emitted in all, from the start of the first period to the end of the "
        "row's period. Rows by period are running totals, so what a period does not use is banked."),
    Field("carbon_budget_buyout", AMOUNT, "$/t", since=3,
        about="The price of each further tonne. Tonnes that are bought are banked too."),
    Field("carbon_per_load", SIGNED, "t/MWh", NO_LIMIT, buyout="carbon_rate_buyout",
        feature="carbon cap per MWh of load",
        about="The most that may be emitted in a year for each MWh of load that is served."),
    Field("carbon_per_generation", SIGNED, "t/MWh", NO_LIMIT, buyout="carbon_rate_buyout",
        feature="carbon cap per MWh generated",
        about="The most that may be emitted in a year for each MWh that is generated."),
    Field("carbon_rate_buyout", AMOUNT, "$/t", about="The price of each tonne above either of these."),
    Field("hourly_margin", MARGIN, blank="no requirement", buyout="hourly_margin_shortfall_cost",
        feature="hourly margin", about="Credited supply must reach (1 + margin) x the load in every step."),
    Field("hourly_margin_shortfall_cost", AMOUNT, "$/MW an hour",
        about="The price of each MW short of that supply."),
    Field("regulation_share", SHARE, "", 0, buyout="regulation_shortfall_cost", feature="regulation",
        about="The share of each step's load that must be held ready both upward and downward."),
    Field("regulation_shortfall_cost", AMOUNT, "$/MW an hour", about="The price of each MW short of it."),
    Field("up_reserve_share", SHARE, "", 0, buyout="up_reserve_shortfall_cost", feature="upward reserve",
        about="The share of each step's load that must be held as upward, or spinning, reserve."),
    Field("up_reserve_mw", AMOUNT, "MW", 0, buyout="up_reserve_shortfall_cost", feature="upward reserve",
        about="Upward reserve on top of that share, such as the largest unit."),
    Field("up_reserve_shortfall_cost", AMOUNT, "$/MW an hour", about="The price of each MW short of both."),
    Field("down_reserve_share", SHARE, "", 0, buyout="down_reserve_shortfall_cost",
        feature="downward reserve", about="The share of each step's load that must be held downward."),
    Field("down_reserve_mw", AMOUNT, "MW", 0, buyout="down_reserve_shortfall_cost",
        feature="downward reserve", about="Downward reserve on top of that share."),
    Field("down_reserve_shortfall_cost", AMOUNT, "$/MW an hour", about="The price of each MW short of both."),
)

TABLES["scenarios"] = InputTable(
    "Uncertain events. A row states one effect of one outcome, and the tree holds every combination of "
    "outcomes. Without this table there is one scenario.",
    Field("event", NAME, "", REQUIRED, since=1, about="Its name, other than scenario, probability or cost."),
    Field("period", YEARS, "", REQUIRED, since=1,
        about="The period in which the event becomes known. Its effects last from then to the end."),
    Field("revealed", NAME, "", REQUIRED, since=1,
        about="`before` or `after` that period's builds are decided. Dispatch knows it either way."),
    Field("given", NAME, blank="always", since=1,
        about="`event=outcome`: the row holds only on that branch of an event that is known no later."),
    Field("outcome", NAME, "", REQUIRED, since=1, about="Its name."),
    Field("probability", SHARE, "", REQUIRED, since=1,
        about="That of the outcome, repeated in each of its rows. An event's outcomes must total 1."),
    Field("parameter", NAME, blank="no effect", since=1, about="What the row changes, such as `load`."),
    replace(TECHNOLOGY, blank="all"),
    REGION,
    SITE,
    Field("fuel", NAME, blank="all", since=2, about="For `fuel_price` only: the fuel whose price changes."),
    Field("group", NAME, blank="the system", since=2, about="For a policy only: whose policy changes."),
    Field("factor", AMOUNT, since=1, about="Multiplies the parameter. Factors multiply each other."),
    Field("value", SIGNED, "the parameter's", since=1,
        about="In place of `factor`: sets a column of the policy table, or gives the MW of `added_load`."),
)

# What events can change besides the policy table's columns and those with `events` or `costs` above.
OTHER_PARAMETERS = {
    "fuel_price": "The price of the named fuel, or of all, for the plants that the row names, or for all.",
    "line_cost": "The investment cost of all lines, of those with an end in `region`, or of that in `site`.",
    "load": "The load of the named region, or of all.",
    "added_load": "Adds `value` MW to every step of the named region. Factors on `load` never scale it.",
}

TABLES["sites"] = InputTable(
    "A technology with rows here exists at these sites and nowhere else. A site can also have its own value "
    "in any column of its technology's table; a blank cell takes the technology's.",
    Field("site", NAME, "", REQUIRED, since=2, about="Its name, which no other site or line has."),
    Field("technology", NAME, "", REQUIRED, since=2, about="A technology of generation or storage."),
    Field("region", NAME, "", REQUIRED, since=2, about="Where it is. A region may have several sites."),
    Field("existing_mw", AMOUNT, "MW", 0, since=2, about="Built in the first period's year, at no cost."),
    Field("max_build_mw", LIMIT, "MW", NO_LIMIT, since=2, about="The most that each period may decide on."),
    Field("max_total_mw", LIMIT, "MW", NO_LIMIT, since=2, about="The site's potential."),
    Field("existing_mwh", AMOUNT, "MWh", 0, since=2, about="As `existing_mw`, for extra energy."),
    Field("max_build_mwh", LIMIT, "MWh", NO_LIMIT, since=2, about="As `max_build_mw`, for extra energy."),
    Field("max_total_mwh", LIMIT, "MWh", NO_LIMIT, since=2, about="As `max_total_mw`, for extra energy."),
)

TABLES["profiles"] = InputTable(
    "Hourly series under names of your choice, which the columns that end in `_profile` refer to.",
    *(replace(field, since=2) for field in (PERIOD, DAY, HOUR)),
    each=Field("profile", SIGNED, "", REQUIRED,
        about="It multiplies a number step by step. A share must stay from 0 to 1, and a flow at 0 or more."),
)

TABLES["fuels"] = InputTable(
    "Fuel prices. Where several rows apply, one with a period wins, then one with a region.",
    Field("fuel", NAME, "", REQUIRED, since=2, about="Its name."),
    *(replace(field, since=2) for field in (REGION, PERIOD)),
    Field("price", SIGNED, "$/unit", blank="only with a profile", profile=True, events=True,
        parameter="fuel_price", since=2, about="The price of a unit of fuel, such as an MMBtu."),
    Field("emission_rate", SIGNED, "t/unit", 0, since=2,
        about="It belongs to the fuel, so all of the fuel's rows that give it must agree."),
)

TABLES["groups"] = InputTable(
    "Named sets of assets, for policies and limits. Each row adds the assets that match all of its filled "
    "cells. A region or a technology is a group already, under its own name.",
    Field("group", NAME, "", REQUIRED, since=2, about="Its name, which no region or technology has."),
    replace(REGION, since=2,
        about="The region whose assets join. The group also answers for its load, or if this and `site` are "
        "blank, for that of the power system."),
    replace(TECHNOLOGY, blank="all", since=2),
    replace(SITE, about="A site, or a line's `name`. Lines join a group only in this way."),
    Field("weight", AMOUNT, "", 1, feature="weights in groups",
        about="How many times the row's assets count in the group's policy and limits. With lines' lengths, "
        "a limit is on MW x km. A row with a site wins, then one with a technology, then one with a region."),
    Field("load_weight", AMOUNT, "", 1, blank="1, unless another row gives it", feature="weights in groups",
        about="How many times the load of the row's region, or of its site's, counts in the group's policy. "
        "With 0 the group does not answer for that load."),
)

TABLES["calendar"] = InputTable(
    "The order of the days through the year, for seasonal storage. `capexp cluster` writes this table.",
    replace(PERIOD, since=2),
    Field("date", NAME, "", REQUIRED, since=2, about="A date, best written as YYYY-MM-DD, or a number."),
    replace(DAY, since=2, about="The representative day that stands for the date."),
)

TABLES["coordinates"] = InputTable(
    "Where the report's map draws each region. It changes no answer.",
    Field("region", NAME, "", REQUIRED, since=2, about="A region without a row is left off the map."),
    Field("latitude", replace(SIGNED, minimum=-90, maximum=90), "degrees", REQUIRED, since=2,
        about="North is positive."),
    Field("longitude", replace(SIGNED, minimum=-180, maximum=180), "degrees", REQUIRED, since=2,
        about="East is positive."),
)
# fmt: on
