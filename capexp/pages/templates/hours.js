// A day's dispatch and prices, over viewer_data in evaluation_page.py. Names reach the page only as text nodes.

const [WIDTH, LEFT, RIGHT] = [700, 58, 690];
const [SUPPLY, PRICES, HEIGHT] = [[22, 312], [352, 452], 492]; // the top and bottom of each panel
const edges = [0]; // of the steps, in hours
for (const length of data.steps) edges.push(edges.at(-1) + length);
const x = (hour) => LEFT + ((RIGHT - LEFT) * hour) / edges.at(-1);
const plainly = (value, digits = 4) => value.toLocaleString("en-US", { maximumSignificantDigits: digits });
const extreme = (pick, ...lists) => lists.flat().reduce((one, other) => pick(one, other));
const period = () => data.periods[byId("period").selectedIndex];
const carrier = (place) => data.carriers[place.carrier];
let shown; // the day and place in the chart

// The reverse of _packed in evaluation_page.py.
function unpack(text) {
  const [bytes, float] = [atob(text), new DataView(new ArrayBuffer(4))];
  return data.steps.map((_, step) => {
    for (const at of [0, 1, 2]) float.setUint8(at, bytes.charCodeAt((bytes.length > 3 ? 3 * step : 0) + at));
    return float.getFloat32(0);
  });
}

function shape(tag, attributes, text = "") {
  const made = document.createElementNS(byId("dispatch").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(text);
  return made;
}

function ticks(low, high, count) {
  const rough = (high - low) / count;
  const step = [1, 2, 5, 10].map((each) => each * 10 ** Math.floor(Math.log10(rough))).find((each) => each >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, at) => (first + at) * step + 0);
}

// A panel's grid and labels, and the function from a value to its height.
function panel([top, bottom], least, most, title, divisor, count) {
  const [low, high] = [1.05 * Math.min(least, 0), 1.05 * Math.max(most, 0) || (least < 0 ? 0 : divisor)];
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);
  const grid = ticks(low, high, count).flatMap((value) => [
    shape("path", { d: `M${LEFT} ${y(value)}H${RIGHT}`, class: "grid" }),
    shape("text", { x: LEFT - 6, y: y(value) + 4, "text-anchor": "end" }, plainly(value / divisor)),
  ]);
  return [y, [shape("text", { x: LEFT, y: top - 9, class: "title" }, title), ...grid]];
}

const stairs = (values, y) => values.flatMap((value, step) => [0, 1].map((end) => `${x(edges[step + end])},${y(value)}`));

function draw(layers, online, load, price, place) {
  const reached = new Map([1, -1].map((side) => [side, data.steps.map(() => 0)]));
  const bands = layers.flatMap(({ values, colour }) =>
    [1, -1].filter((side) => values.some((value) => side * value > 0)).map((side) => {
      const from = reached.get(side);
      reached.set(side, from.map((base, step) => base + side * Math.max(side * values[step], 0)));
      return { from, to: reached.get(side), colour };
    }),
  );
  const [least, most] = [extreme(Math.min, reached.get(-1)), extreme(Math.max, reached.get(1), load, online)];
  const [y, grid] = panel(SUPPLY, least, most, `Supply and demand (${unitLabel(place.power)})`, place.power.divisor, 7);
  const title = `${place.isSystem && load.some(Boolean) ? "Price, weighted by load" : "Price"} (${carrier(place).priceUnit})`;
  const [priceY, priceGrid] = panel(PRICES, extreme(Math.min, price), extreme(Math.max, price), title, 1, 4);
  const span = edges.at(-1);
  const every = span >= 12 && span <= 336 && [3, 6, 12, 24].find((hours) => span / hours <= 14);
  const marks = every ? Array.from({ length: Math.floor(span / every) + 1 }, (_, at) => at * every) : ticks(0, span, 8);
  byId("dispatch").replaceChildren(
    ...grid,
    ...priceGrid,
    ...bands.map(({ from, to, colour }) => shape("polygon", { points: [...stairs(to, y), ...stairs(from, y).reverse()].join(" "), fill: colour.startsWith("#") ? colour : "url(#stripes)" })),
    shape("path", { d: `M${LEFT} ${y(0)}H${RIGHT}`, class: "zero" }),
    ...(online.some(Boolean) ? [shape("polyline", { points: stairs(online, y).join(" "), class: "online" })] : []),
    shape("polyline", { points: stairs(load, y).join(" "), class: "load" }),
    shape("polyline", { points: stairs(price, priceY).join(" "), class: "price" }),
    ...marks.map((hour) => shape("text", { x: x(hour), y: PRICES[1] + 17, "text-anchor": "middle" }, plainly(hour))),
    shape("text", { x: (LEFT + RIGHT) / 2, y: HEIGHT - 4, "text-anchor": "middle" }, "Hours from the start"),
    shape("rect", { id: "cursor", y: SUPPLY[0], height: PRICES[1] - SUPPLY[0] }),
  );
}

function showStep() {
  const [step, { rows, online, load, price, place }] = [byId("step").valueAsNumber - 1, shown];
  const energy = (values) => sum(values.map((value, at) => value * data.steps[at]));
  const row = (label, cells, className = "") =>
    element("tr", [element("th", [label], "text"), ...cells.map((cell) => element("td", [cell]))], className);
  const amounts = (values) => [number(values[step], place.power), number(energy(values), place.energy)];
  const paid = energy(load.map((mw, at) => mw * price[at]));
  const when = `${plainly(edges[step], 6)} to ${plainly(edges[step + 1], 6)} h`;
  const headings = ["", `${when} (${unitLabel(place.power)})`, `In all (${unitLabel(place.energy)})`];
  byId("day-table").replaceChildren(
    element("thead", [element("tr", headings.map((text) => element("th", [text])))]),
    element("tbody", [
      ...rows.map(({ name, colour, values }) => row(element("span", [name], "swatch", colour), amounts(values))),
      row("demand", amounts(load), "total"),
      ...(online.some(Boolean) ? [row("on line (dashed)", [number(online[step], place.power), ""])] : []),
      row(`price (${carrier(place).priceUnit})`, [plainly(price[step]), energy(load) ? plainly(paid / energy(load)) : "\u2013"]),
    ]),
  );
  byId("cursor").setAttribute("x", x(edges[step]));
  byId("cursor").setAttribute("width", Math.max(x(edges[step + 1]) - x(edges[step]), 1));
}

function showDay() {
  const [{ days, count }, at] = [period(), byId("day").selectedIndex];
  const place = data.places[byId("region").selectedIndex];
  const series = days[at].places[byId("region").selectedIndex].map(unpack);
  const [online, load, price] = series.slice(-3);
  const layers = carrier(place).layers
    .map((layer, index) => ({ ...layer, name: place.isSystem && index === carrier(place).linesLayer ? "net effect of lines" : layer.name, values: series[index] }))
    .filter(({ values }) => values.some(Boolean));
  draw(layers, online, load, price, place);
  shown = { day: days[at].name, rows: [...layers].reverse(), online, load, price, place };
  const unserved = series.at(-5);
  const telling = unserved.some(Boolean) ? unserved : load;
  byId("step").value = telling.indexOf(extreme(Math.max, telling)) + 1;
  showStep();
  byId("earlier").disabled = at === 0;
  byId("later").disabled = at === days.length - 1;
  const weight = days[at].weight;
  byId("occurs").textContent =
    `${days[at].name} counts ${weight === 1 ? "once" : `${plainly(weight, 3)} times`} a year. ` +
    (days.length < count
      ? `The page has room for ${plainly(days.length, 9)} of this period's ${plainly(count, 9)} days: the worst, the peak's, ` +
        "and others at even intervals. The hourly tables have them all, and so does every other figure here."
      : "");
}

// Of the period chosen: the first day that passes the test, or else its worst.
function listDays(wanted = () => false) {
  const { days, worst } = period();
  byId("day").replaceChildren(...days.map((day) => new Option(day.name + (day.isShort ? " (shortfall)" : ""))));
  byId("day").selectedIndex = days.indexOf(days.find(wanted) ?? days.find((day) => day.id === worst));
  showDay();
}

function goTo(id) {
  byId("period").selectedIndex = data.periods.findIndex(({ days }) => days.some((day) => day.id === id));
  listDays((day) => day.id === id);
}

byId("dispatch").setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
byId("step").max = data.steps.length;
byId("period").append(...data.periods.map(({ year }) => new Option(year)));
byId("region").append(...data.places.map(({ name }) => new Option(name)));
byId("period").onchange = () => {
  const before = shown.day;
  listDays((day) => day.name === before);
};
byId("region").onchange = byId("day").onchange = showDay;
byId("step").oninput = showStep;
byId("worst-day").onclick = () => listDays();
for (const [id, change] of [["earlier", -1], ["later", 1]]) {
  byId(id).onclick = () => {
    byId("day").selectedIndex += change;
    showDay();
  };
}
byId("dispatch").onpointermove = (event) => {
  const box = byId("dispatch").getBoundingClientRect();
  const after = edges.findIndex((hour) => x(hour) > ((event.clientX - box.left) * WIDTH) / box.width);
  byId("step").value = after < 0 ? data.steps.length : after;
  showStep();
};
document.querySelectorAll("#worst tbody th").forEach((cell, row) => {
  const link = Object.assign(element("a", [...cell.childNodes]), { href: "#hours" });
  link.onclick = () => goTo(data.worstDays[row]);
  cell.append(link);
});
goTo(data.worstDays[0]);
byId("viewer").hidden = false;
