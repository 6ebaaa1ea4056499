"use strict";
// The portfolio's map of settlements, and its curve of cost against connections.

function settlementFigures(row, page) {
  const cost = (value) => `${number(value)} ${page.currency}`, km = (value) => `${number(value)} km`;
  const lifetime = `over ${page.years} years`;
  const figures = [
    ["Rank", row.rank, number],
    ["Connections", row.consumers, number],
    ["Supply", page.kinds[row.kind].words, String],
    ["To build", row.choice_capital, cost],
    ["Per kWh", row.choice_per_kwh, cost],
    [`Mini-grid ${lifetime}`, row.net_present, cost],
    [`Extension ${lifetime}`, row.extension_net_present, cost],
    [`Home systems ${lifetime}`, row.home_systems_net_present, cost],
    ["Line to the grid", row.grid_km, km],
    ["A line beats the mini-grid up to", row.break_even_km, km],
  ].filter(([, value]) => value !== null).map(([name, value, words]) => [name, words(value)]);
  return el("div", { className: "settlement" }, el("h4", {}, row.settlement), figureTable(figures),
    row.reason && el("p", {}, row.reason), row.link && el("a", { href: row.link }, "Its mini-grid design"));
}

report.onStart = function () {
  const { page, view } = this, placed = page.rows.filter((row) => row.lat !== null);
  const most = d3.max(placed, (row) => row.consumers), largest = placed.length > 200 ? 5 : 10;
  const line = { shape: "line", colour: COLOUR.purple, size: 2, fixedSize: true };
  const substation = { shape: "star", colour: COLOUR.purple, size: 6, fixedSize: true };
  const dot = { shape: "circle", colour: GREY, size: 1.5, fixedSize: true };
  const dots = page.scattered.map((point) => ({ ...dot, points: [point] }));
  const settlements = d3.sort(placed, (row) => -row.consumers).map((row) => ({
    ...page.kinds[row.kind], edge: "white", fixedSize: true, size: 3 + largest * Math.sqrt(row.consumers / most),
    points: [[row.lon, row.lat]], data: row, label: row.rank && row.rank <= 50 ? String(row.rank) : "",
  }));
  const kinds = Object.entries(page.kinds).filter(([kind]) => placed.some((row) => row.kind === kind));
  view.show([
    ...page.outlines.map((ring) => ({ shape: "area", colour: `${COLOUR.sky}40`, edge: COLOUR.sky, points: [ring] })),
    ...page.lines.map((points) => ({ ...line, points })),
    ...page.substations.map((point) => ({ ...substation, points: [point] })),
    ...dots, ...settlements,
  ], [
    ...kinds.map(([, kind]) => legendKey(kind.words, { ...kind, size: 5 })),
    dots.length && legendKey("Scattered building", dot),
    page.lines.length && legendKey("Existing grid", line),
    page.substations.length && legendKey("Point on the grid", substation),
  ].filter(Boolean));
  view.fit = view.fit.bind(view, [...dots, ...settlements]);
  view.setCredit(page.credit);
  view.tellOnClick((row) => settlementFigures(row, page));
  view.tools.append(el("span", { className: "quiet" }, "Numbers are ranks. Click on a settlement for its figures."));
};

CHARTS.cumulative = ({ page, width }) => {
  const rows = page.rows.filter((row) => row.choice);
  const curve = (key) => [[0, 0], ...rows.map((row) => [row.cumulative_consumers, row[key]])];
  const series = { "To build": curve("cumulative_capital"), [`Over ${page.years} years`]: curve("cumulative_net_present") };
  const title = (row) => `Up to ${row.settlement}:\n${number(row.cumulative_consumers)} connections\n`
    + `${number(row.cumulative_capital)} ${page.currency} to build`;
  const tip = Plot.tip(rows, Plot.pointerX({ x: "cumulative_consumers", y: "cumulative_capital", title }));
  return [lineChart(width, series, { label: "Connections", ticks: width / 90 }, money(`Cumulative cost, ${page.currency}`), [tip])];
};
