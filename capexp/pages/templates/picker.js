// The branch picker, over picker_data in solve_page.py. Names reach the page only as text nodes.

const everyScenario = data.probability.map((_, scenario) => scenario);
const chance = (scenarios) => sum(scenarios.map((scenario) => data.probability[scenario]));
const percent = (share) => `${(100 * share).toLocaleString("en-US", { maximumSignificantDigits: 3 })}%`;
const ANY = -1;
const opened = new Set(data.openRequirements); // the parts of the outline, and the requirements, whose rows show
let chosen = data.events.map(() => ANY);

// The expected value and range of valueOf(scenario), over the scenarios in which it is not null.
function spread(scenarios, valueOf) {
  let [weight, total, low, high] = [0, 0, Infinity, -Infinity];
  for (const scenario of scenarios) {
    const value = valueOf(scenario);
    if (value === null) continue;
    weight += data.probability[scenario];
    total += data.probability[scenario] * value;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  return weight ? { mean: total / weight, low, high } : { mean: NaN, low: NaN, high: NaN };
}

// For each period, the spread of the sum of some columns of a table's rows.
function overPeriods(scenarios, { rows, rowOf }, columns) {
  const totals = rows.map((row) => (row[columns[0]] === null ? null : sum(columns.map((at) => row[at]))));
  const count = data.periods.length;
  return data.periods.map((_, period) => spread(scenarios, (scenario) => totals[rowOf[scenario * count + period]]));
}

// Each menu offers what the choices before it leave possible. A choice that has become impossible is dropped.
function narrow() {
  let scenarios = everyScenario;
  data.events.forEach((event, position) => {
    const branches = event.outcomes.map((_, code) => scenarios.filter((at) => event.codes[at] === code));
    if (!branches[chosen[position]]?.length) chosen[position] = ANY;
    const [menu, total] = [menus[position], chance(scenarios)];
    branches.forEach((branch, code) => {
      const option = menu.options[code + 1];
      option.text = `${event.outcomes[code]}, ${percent(chance(branch) / total)}`;
      option.disabled = !branch.length;
    });
    menu.value = chosen[position];
    scenarios = branches[chosen[position]] ?? scenarios;
  });
  return scenarios;
}

function describe(scenarios) {
  const cost = spread(scenarios, (scenario) => data.cost[scenario]);
  const money = (value) => amount(value, data.costUnit);
  const count = (list) => list.length.toLocaleString("en-US");
  const only = scenarios.length === 1 ? data.numbers[scenarios[0]] : "";
  byId("branch").replaceChildren(
    element("b", [only ? `Scenario ${only}` : `${count(scenarios)} of ${count(everyScenario)} scenarios`]),
    `, with a probability of ${percent(chance(scenarios))}. ${only ? "Cost" : "Expected cost"} `,
    element("b", [money(cost.mean)]),
    only ? "." : `, from ${money(cost.low)} to ${money(cost.high)}.`,
  );
  if (document.activeElement !== byId("number")) byId("number").value = only;
}

function tableRow(label, unit, spreads, className = "") {
  const cells = spreads.map(({ mean, low, high }) => {
    const [least, most] = [number(low, unit), number(high, unit)];
    const range = least === most ? [] : [" ", element("small", [`${least} to ${most}`])];
    return element("td", [number(mean, unit), ...range]);
  });
  const labels = [element("th", label, "text"), element("td", [unitLabel(unit)], "text")];
  return element("tr", [...labels, ...cells], className);
}

function headingRow(label, className) {
  return element("tr", [Object.assign(element("th", label, "text"), { colSpan: data.periods.length + 2 })], className);
}

// A label that opens and closes the rows of `key`. The table is drawn anew, so the focus must be put back.
function opener(key, label) {
  const button = Object.assign(element("button", label), { type: "button", key });
  button.setAttribute("aria-expanded", opened.has(key));
  button.onclick = () => {
    if (!opened.delete(key)) opened.add(key);
    update();
    [...byId("branch-table").querySelectorAll("button")].find((each) => each.key === key).focus();
  };
  return [button];
}

function atDepth(row, depth) {
  if (depth) row.dataset.depth = depth;
  return row;
}

function drawChart(plants, totals, unit) {
  const largest = Math.max(...totals.map((total) => total.mean));
  const bars = data.periods.flatMap((year, period) => {
    const parts = plants.map(({ name, colour, spreads }) => {
      const part = element("i", [], "", colour);
      part.style.width = `${(100 * spreads[period].mean) / largest}%`;
      part.title = `${name}: ${amount(spreads[period].mean, unit)}`;
      return part;
    });
    return [element("b", [year]), element("div", [...parts, element("span", [amount(totals[period].mean, unit)])])];
  });
  byId("chart").replaceChildren(...(largest ? bars : []));
}

function update() {
  const scenarios = narrow();
  describe(scenarios);
  const view = data.views[byId("view").selectedIndex];
  const region = data.regions[byId("region").selectedIndex - 1];
  const inRegion = (assets) => assets.filter((asset) => !region || data.regionsOf[asset].includes(region));
  const measured = (parts) =>
    parts
      .map((part) => ({ ...part, part, spreads: overPeriods(scenarios, view, inRegion(part.assets)) }))
      .filter(({ spreads }) => spreads.some(({ high }) => high > 0));
  const outlineRows = (shown, depth = 0) =>
    shown.flatMap(({ part, name, shared, colour, parts, spreads }) => {
      const label = [element("span", [name], depth ? "" : "swatch", colour)];
      if (shared) label.push(" ", element("small", [shared]));
      const row = atDepth(tableRow(parts.length ? opener(part, label) : label, view.unit, spreads), depth);
      return [row, ...(opened.has(part) ? outlineRows(measured(parts), depth + 1) : [])];
    });
  const indicatorRows = (owner) =>
    data.indicators.flatMap(({ of, name, unit }, column) =>
      of === owner ? [tableRow([name], unit, overPeriods(scenarios, data.operation, [column]))] : [],
    );
  const [plants, lines] = [measured(data.plants), measured(data.lines)];
  const totals = overPeriods(scenarios, view, inRegion(data.plants.flatMap((plant) => plant.assets)));
  drawChart(plants, totals, view.unit);

  const requirements = [...new Set(data.indicators.map(({ of }) => of).filter(Boolean))];
  const labels = [view.name, "Unit"].map((text) => element("th", [text], "text"));
  const rows = [
    ...outlineRows(plants),
    tableRow(["Total"], view.unit, totals, "total"),
    ...outlineRows(lines),
    headingRow(["Operation of the whole system"], "group"),
    ...indicatorRows(""),
    ...(requirements.length ? [headingRow(["Requirements, where in force"], "group")] : []),
    ...requirements.flatMap((name) => [
      headingRow(opener(name, [name]), ""),
      ...(opened.has(name) ? indicatorRows(name).map((row) => atDepth(row, 1)) : []),
    ]),
  ];
  byId("branch-table").replaceChildren(
    element("thead", [element("tr", [...labels, ...data.periods.map((year) => element("th", [year]))])]),
    element("tbody", rows, "outline"),
  );
}

// Chooses every outcome of one scenario, or with ANY none at all.
function goTo(scenario) {
  chosen = data.events.map((event) => event.codes[scenario] ?? ANY);
  update();
}

const menus = data.events.map((event, position) => {
  const menu = element("select", [new Option("any outcome", ANY), ...event.outcomes.map((_, code) => new Option("", code))]);
  menu.onchange = () => {
    chosen[position] = Number(menu.value);
    update();
  };
  byId("events").append(element("label", [event.name, menu]));
  return menu;
});
const byCost = [...everyScenario].sort((one, other) => data.cost[one] - data.cost[other]);
byId("view").append(...data.views.map((view) => new Option(view.name)));
byId("region").append(...["all regions", ...data.regions].map((region) => new Option(region)));
byId("view").onchange = byId("region").onchange = update;
byId("every").onclick = () => goTo(ANY);
byId("most-likely").onclick = () => goTo(data.mostLikely);
byId("cheapest").onclick = () => goTo(byCost[0]);
byId("dearest").onclick = () => goTo(byCost.at(-1));
byId("number").oninput = () => goTo(data.numbers.indexOf(byId("number").valueAsNumber));
for (const part of data.lines) if (part.parts.length <= 4) opened.add(part);
update();
byId("picker").hidden = false;
