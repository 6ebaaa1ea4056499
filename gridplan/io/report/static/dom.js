"use strict";
// Elements, numbers and colours for every page. Text only ever enters a page as a text node.

// Okabe and Ito's colours are safe for colour-blind readers.
const COLOUR = {
  blue: "#0072B2", orange: "#E69F00", green: "#009E73", vermilion: "#D55E00",
  purple: "#CC79A7", sky: "#56B4E9", black: "#1a1a1a", yellow: "#F0E442",
};
const PALETTE = Object.values(COLOUR);
const GREY = "#767676";

function el(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children.flat().filter((child) => child || child === 0));
  return element;
}

// To so many figures, but never coarser than whole units.
function number(value, figures = 3) {
  const digits = Math.abs(value) >= 10 ** figures
    ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: figures };
  return (value + 0).toLocaleString("en", digits).replace("-", "−");
}

function choice(options, value, onchange) {
  const select = el("select", {}, options.map(([key, text]) => el("option", { value: key }, text)));
  select.value = value;
  select.onchange = () => onchange(select.value);
  return select;
}

function figureTable(rows) {
  const cells = rows.map(([name, value]) => el("tr", {}, el("th", {}, name), el("td", {}, value)));
  return el("table", { className: "properties" }, cells);
}
