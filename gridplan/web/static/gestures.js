"use strict";
// Clicks and drags on the map. The editor in charge has `onClick(latlng, event)`, and
// `onPress(latlng)`, which may give {move, drop} to take the drag away from the map.

const DRAG_PX = 4;
const lonLat = (latlng) => [latlng.wrap().lng, latlng.lat].map((degrees) => Number(degrees.toFixed(8)));

function listenForGestures(view, editor) {
  const { map, frame } = view;
  let dragged = false;
  frame.addEventListener("pointerdown", (press) => {
    dragged = false;
    if (press.button || press.target.closest(".leaflet-control")) return;
    const drag = editor().onPress(map.mouseEventToLatLng(press));
    if (!drag) return;
    map.dragging.disable();
    const until = new AbortController(), options = { signal: until.signal };
    addEventListener("pointermove", (event) => {
      dragged ||= Math.hypot(event.clientX - press.clientX, event.clientY - press.clientY) > DRAG_PX;
      if (dragged) drag.move(map.mouseEventToLatLng(event));
    }, options);
    const release = (event) => {
      until.abort();
      map.dragging.enable();
      if (dragged && event.type === "pointerup") drag.drop(map.mouseEventToLatLng(event), event);
      else if (dragged) editor().draw();
    };
    for (const type of ["pointerup", "pointercancel"]) addEventListener(type, release, options);
  }, true);
  map.on("click", ({ latlng, originalEvent }) => { if (!dragged) editor().onClick(latlng, originalEvent); });
  map.on("mousemove", ({ latlng }) => { frame.style.cursor = editor().cursor(latlng); });
}

// Redraws the map with one point of some marks at a new place: each end is [mark, its index].
function follow(view, ends, latlng) {
  for (const [mark, index] of ends) {
    mark.points = mark.points.map((point, n) => (n === index ? lonLat(latlng) : point));
    mark.paths = view.project(mark);
  }
  view.canvas.redraw();
}
