"use strict";
// A map of marks, all drawn on one canvas so that thousands of them pan smoothly.
// A mark is {shape, points, colour, size, label, data}. Its shape is "line", "area" or one of
// SYMBOLS; its points are [lon, lat], and an area's are a list of rings. Only one with data is picked.

const TILES = "https://server.arcgisonline.com/ArcGIS/rest/services/{name}/MapServer/tile/{z}/{y}/{x}";
const BACKGROUNDS = {
  World_Imagery: ["Satellite (online)", "Tiles: Esri, Maxar, Earthstar Geographics"],
  World_Street_Map: ["Streets (online)", "Tiles: Esri, HERE, Garmin, © OpenStreetMap contributors"],
};
const corners = (count, turn, radius) => Array.from({ length: count }, (_, n) => {
  const angle = 2 * Math.PI * (n + turn) / count;
  return [radius(n) * Math.sin(angle), -radius(n) * Math.cos(angle)];
});
const SYMBOLS = {
  circle: corners(12, 0, () => 1),
  square: corners(4, 0.5, () => 1.3),
  diamond: corners(4, 0, () => 1.35),
  triangle: corners(3, 0, () => 1.4),
  star: corners(10, 0, (n) => (n % 2 ? 0.55 : 1.3)),
};
const LABELLED_BELOW_M_PER_PIXEL = 0.55;
const REACH_PX = 9;

const MarkCanvas = L.Canvas.extend({
  _draw() { this.options.draw(this._ctx, this._bounds); },
  redraw() { if (this._bounds) this._redraw(); },
});

class MarkMap {
  constructor(element) {
    this.tools = el("div", { className: "map-tools" });
    this.frame = el("div", { className: "map-frame" });
    this.legend = el("div", { className: "legend" });
    element.append(this.tools, this.frame, this.legend);
    this.marks = [];
    this.map = L.map(this.frame, { zoomSnap: 0.25, maxZoom: 22, boxZoom: false, center: [0, 0], zoom: 2 });
    this.map.attributionControl.setPrefix(false);
    L.control.scale({ imperial: false, maxWidth: 140 }).addTo(this.map);
    this.canvas = new MarkCanvas({ padding: 0.3, draw: (...given) => this.draw(...given) }).addTo(this.map);
    this.frame.append(el("div", { className: "north" }, "N ↑"));
    this.notice = el("span", { className: "quiet", role: "status" });
    const backgrounds = [["", "None"], ...Object.entries(BACKGROUNDS).map(([key, [text]]) => [key, text])];
    const picker = choice(backgrounds, "", (name) => this.setBackground(name));
    this.tools.append(el("label", {}, "Background ", picker), this.notice);
  }

  setBackground(name) {
    this.tiles?.remove();
    this.notice.textContent = "";
    if (!name) return;
    const options = { name, maxZoom: 22, maxNativeZoom: 17, attribution: BACKGROUNDS[name][1] };
    this.tiles = L.tileLayer(TILES, options).addTo(this.map);
    this.tiles.on("tileerror", () => { this.notice.textContent = "The background needs a connection."; });
  }

  setCredit(text) {
    this.map.attributionControl.removeAttribution(this.credit);
    this.credit = el("span", {}, text).innerHTML;  // Leaflet takes HTML
    this.map.attributionControl.addAttribution(this.credit);
  }

  // Later marks lie on top. The legend is a list of elements, such as those of `legendKey`.
  show(marks, legend) {
    this.marks = marks;
    for (const mark of marks) mark.paths ??= this.project(mark);
    this.legend.replaceChildren(...legend);
    this.canvas.redraw();
  }

  project(mark) {
    const paths = (mark.shape === "area" ? mark.points : [mark.points]).map((path) => path.map(([lon, lat]) => {
      this.lon ??= lon;  // measured from one point, longitudes do not jump at the antimeridian
      return this.map.project([lat, lon + 360 * Math.round((this.lon - lon) / 360)], 0);
    }));
    mark.box = L.bounds(paths[0]);
    return paths;
  }

  fit(marks = this.marks.filter((mark) => mark.data)) {
    this.map.invalidateSize({ animate: false, pan: false });
    if (!marks.length) return;
    const box = L.bounds(marks.flatMap((mark) => [mark.box.min, mark.box.max]));
    const ends = [box.min, box.max].map((point) => this.map.unproject(point, 0));
    this.map.fitBounds(L.latLngBounds(ends), { padding: [24, 24], maxZoom: 19, animate: false });
  }

  get metresPerPixel() {
    return 156543 * Math.cos(this.map.getCenter().lat * Math.PI / 180) / 2 ** this.map.getZoom();
  }

  // Symbols shrink with the map, or they would hide the lines.
  get symbolScale() { return Math.min(Math.max((0.8 / this.metresPerPixel) ** 0.6, 0.33), 1.3); }

  draw(context, bounds) {
    const zoom = 2 ** this.map.getZoom(), origin = this.map.getPixelOrigin(), scale = this.symbolScale;
    const view = L.bounds(bounds.min.add(origin).divideBy(zoom), bounds.max.add(origin).divideBy(zoom));
    const place = (point) => [point.x * zoom - origin.x, point.y * zoom - origin.y];
    const visible = this.marks.filter((mark) => mark.box.intersects(view));
    context.lineJoin = context.lineCap = "round";
    for (const mark of visible) {
      const size = mark.size * (mark.fixedSize ? 1 : scale);
      context.beginPath();
      if (SYMBOLS[mark.shape]) {
        const [x, y] = place(mark.paths[0][0]);
        for (const [dx, dy] of SYMBOLS[mark.shape]) context.lineTo(x + dx * size, y + dy * size);
        context.closePath();
      } else {
        for (const path of mark.paths) path.forEach((point, n) => context[n ? "lineTo" : "moveTo"](...place(point)));
      }
      paint(context, mark, size);
    }
    const near = this.metresPerPixel < LABELLED_BELOW_M_PER_PIXEL;
    drawLabels(context, visible.filter((mark) => mark.label && (near || mark.fixedSize)), place, scale);
  }

  // The topmost symbol near a place, or else the nearest line, or else the area around it.
  pick(latlng, wanted = () => true) {
    const zoom = 2 ** this.map.getZoom(), at = this.map.project(latlng, 0), scale = this.symbolScale;
    let best = null, least = REACH_PX;
    for (const mark of this.marks) {
      if (!mark.data || !wanted(mark)) continue;
      const path = mark.paths[0];
      let pixels = Infinity;
      if (mark.shape === "area") {
        if (mark.box.contains(at) && encloses(path, at)) pixels = REACH_PX - 1;
      } else if (mark.shape === "line") {
        for (let n = 1; n < path.length; n++) {
          pixels = Math.min(pixels, 5 + zoom * L.LineUtil.pointToSegmentDistance(at, path[n - 1], path[n]));
        }
      } else {
        pixels = Math.max(zoom * at.distanceTo(path[0]) - mark.size * (mark.fixedSize ? 1 : scale), 0);
      }
      if (pixels <= least) [best, least] = [mark, pixels];
    }
    return best;
  }

  // `describe` makes an element of a mark's data.
  tellOnClick(describe) {
    this.map.on("mousemove", ({ latlng }) => { this.frame.style.cursor = this.pick(latlng) ? "pointer" : ""; });
    this.map.on("click", ({ latlng }) => {
      const mark = this.pick(latlng);
      if (mark) this.map.openPopup(describe(mark.data), latlng, { maxHeight: 280, minWidth: 200, maxWidth: 280 });
    });
  }
}

function paint(context, mark, size) {
  if (mark.shape !== "line" && mark.colour) {
    context.fillStyle = mark.colour;
    context.fill("evenodd");
  }
  context.strokeStyle = mark.shape === "line" ? mark.colour : mark.edge;
  context.lineWidth = mark.shape === "line" ? Math.max(size, 0.5) : mark.edgeWidth ?? 1;
  if (mark.shape === "line" || mark.edge) context.stroke();
}

function encloses(ring, { x, y }) {
  let inside = false;
  ring.forEach((a, n) => {
    const b = ring.at(n - 1);
    if (a.y > y !== b.y > y && x < a.x + (b.x - a.x) * (y - a.y) / (b.y - a.y)) inside = !inside;
  });
  return inside;
}

// A label that would cover another, or a labelled symbol, is left out until the reader zooms in.
function drawLabels(context, marks, place, scale) {
  context.font = "11px system-ui, sans-serif";
  Object.assign(context, { textBaseline: "middle", strokeStyle: "white", fillStyle: "#222", lineWidth: 3 });
  const symbols = marks.map((mark) => {
    const [x, y] = place(mark.box.getCenter()), size = mark.size * (mark.fixedSize ? 1 : scale);
    return [x - size, y - size, x + size, y + size];
  });
  const taken = [...symbols];
  for (let n = marks.length - 1; n >= 0; n--) {
    const text = marks[n].label.length > 24 ? `${marks[n].label.slice(0, 23)}…` : marks[n].label;
    const [left, top, right, bottom] = symbols[n], width = context.measureText(text).width, y = (top + bottom) / 2;
    const boxes = [[right + 4, y - 6], [left - 4 - width, y - 6], [left, top - 15], [left, bottom + 3]];
    const free = boxes.map(([x, y]) => [x, y, x + width, y + 12]).find(
      (a) => !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]));
    if (!free) continue;
    taken.push(free);
    context.strokeText(text, free[0], free[1] + 6);
    context.fillText(text, free[0], free[1] + 6);
  }
}

function legendKey(text, { shape, colour, edge, size = 3 }) {
  const canvas = el("canvas", { width: 40, height: 32 }), context = canvas.getContext("2d");
  context.scale(2, 2);
  const outline = shape === "line" ? [[-1.8, 0], [1.8, 0]] : SYMBOLS[shape] ?? SYMBOLS.square;
  const radius = SYMBOLS[shape] ? Math.min(size + 1, 6) : 5;
  for (const [x, y] of [...outline, outline[0]]) context.lineTo(10 + radius * x, 8 + radius * y);
  paint(context, { shape, colour, edge }, size);
  return el("span", {}, canvas, text);
}
