"use strict";
// Shows the chosen design, and draws the map and the charts for the screen or for paper.

async function unpack(name) {
  const packed = document.getElementById(`data-${name}`)?.textContent;
  if (!packed) return null;
  const bytes = Uint8Array.from(atob(packed), (letter) => letter.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

const report = {
  colouring: "drop",

  async start() {
    this.page = await unpack("page");
    const ground = await unpack("ground"), element = document.getElementById("map");
    if (element) {
      this.view = new MarkMap(element);
      // The wheel scrolls the page until the reader has clicked on the map.
      const { map } = this.view;
      map.scrollWheelZoom.disable();
      map.on("focus", () => map.scrollWheelZoom.enable()).on("blur", () => map.scrollWheelZoom.disable());
    }
    if (ground) this.startNetwork(ground);
    for (const button of document.querySelectorAll("[data-show]")) button.onclick = () => this.show(button.dataset.show);
    await (ground ? this.show(document.body.dataset.first) : this.onStart?.());
    this.layOut();
    addEventListener("resize", () => { if (this.width !== innerWidth) this.drawCharts(); });
    addEventListener("beforeprint", () => this.layOut(true));
    addEventListener("afterprint", () => this.layOut(false));
    document.body.dataset.ready = "true";
  },

  startNetwork(ground) {
    this.ground = groundDrawn(ground);
    this.view.setCredit(ground.credit);
    this.view.tellOnClick((feature) => this.network.describe(feature));
    const picker = choice(COLOURINGS, this.colouring, (name) => { this.colouring = name; this.drawMap(); });
    this.view.tools.prepend(el("label", {}, "Colour by ", picker));
    this.view.tools.append(el("span", { className: "quiet" }, "Click on anything for its figures."));
  },

  async show(key) {
    this.key = key;
    const design = await unpack(key);
    if (this.key !== key) return;  // the reader has moved on
    Object.assign(this, { design, network: new Network(design) });
    const names = (text) => text.split(" ").includes(key);
    for (const block of document.querySelectorAll("[data-for]")) block.hidden = !names(block.dataset.for);
    for (const button of document.querySelectorAll("[data-pressed]")) button.ariaPressed = String(names(button.dataset.pressed));
    this.view.map.closePopup();
    this.drawMap();
    if (this.width) this.drawCharts();
    document.body.dataset.shown = key;
  },

  drawMap() {
    const [marks, legend] = this.network.drawn(this.colouring);
    this.view.show([...this.ground[0], ...marks], [...legend, ...this.ground[1]]);
  },

  drawCharts() {
    this.width = innerWidth;
    for (const element of document.querySelectorAll("[data-chart]")) {
      const width = element.clientWidth;
      if (width) element.replaceChildren(...CHARTS[element.dataset.chart]({ ...this, width, element }));
    }
  },

  // A browser lays out for paper too late for a script to see, so a class does it beforehand.
  layOut(forPaper = false) {
    document.body.classList.toggle("paper", forPaper);
    for (const details of document.querySelectorAll("details")) details.open = forPaper;
    this.view?.fit();
    this.drawCharts();
  },
};

addEventListener("DOMContentLoaded", () => report.start());
