// Panning and zooming the map, by mouse, touch, keys and buttons. The map's script gives
// onMove, onPoint (a pointer rests somewhere) and onTap.
const map = byId("map");
const EXTENT = [0, 1].map((axis) => DATA.places.reduce((most, place) => Math.max(most, place[axis]), 1));
const TAP_PIXELS = 6, BUTTON_ZOOM = 0.6;
// The scale is map units per pixel.
const camera = { centre: [0, 0], scale: 1, whole: true, pointers: new Map(), travel: 0 };

function look(centre, scale) {
  const { width, height } = map.getBoundingClientRect();
  Object.assign(camera, { centre, scale, whole: false, reach: [width * scale / 2, height * scale / 2] });
  map.setAttribute("viewBox", `${centre[0] - camera.reach[0]} ${centre[1] - camera.reach[1]} ${width * scale} ${height * scale}`);
  camera.onMove();
}

function wholeScale() {
  const { width, height } = map.getBoundingClientRect();
  return Math.max(EXTENT[0] / Math.max(width - 50, 1), EXTENT[1] / Math.max(height - 50, 1));
}

function reset() {
  look(EXTENT.map((size) => size / 2), wholeScale());
  camera.whole = true;
}

function zoom(factor, about = camera.centre) {
  const scale = Math.min(Math.max(camera.scale * factor, 0.005), 4 * wholeScale());
  look(about.map((x, axis) => x + (camera.centre[axis] - x) * scale / camera.scale), scale);
}

function pan(pixels) {
  look(camera.centre.map((x, axis) => x - pixels[axis] * camera.scale), camera.scale);
}

function mapPoint([x, y]) {
  const box = map.getBoundingClientRect(), offset = [x - box.left - box.width / 2, y - box.top - box.height / 2];
  return camera.centre.map((centre, axis) => centre + offset[axis] * camera.scale);
}

const pixelOf = (event) => [event.clientX, event.clientY];

// One finger or two: their middle drags the map, and their distance scales it.
function grip() {
  const [a, b = a] = camera.pointers.values();
  return { middle: [(a[0] + b[0]) / 2, (a[1] + b[1]) / 2], span: Math.hypot(a[0] - b[0], a[1] - b[1]) };
}

map.addEventListener("pointerdown", (event) => {
  if (event.button) return;
  camera.pointers.set(event.pointerId, pixelOf(event));
  camera.travel = camera.pointers.size > 1 ? Infinity : 0;
  map.setPointerCapture(event.pointerId);
});
map.addEventListener("pointermove", (event) => {
  if (!camera.pointers.has(event.pointerId)) return camera.onPoint(pixelOf(event));
  const before = grip();
  camera.pointers.set(event.pointerId, pixelOf(event));
  const after = grip(), moved = after.middle.map((x, axis) => x - before.middle[axis]);
  camera.travel += Math.hypot(...moved);
  pan(moved);
  if (before.span && after.span) zoom(before.span / after.span, mapPoint(after.middle));
});
map.addEventListener("pointerup", (event) => {
  if (camera.pointers.delete(event.pointerId) && camera.travel < TAP_PIXELS) camera.onTap(pixelOf(event), event.pointerType);
});
map.addEventListener("pointercancel", (event) => camera.pointers.delete(event.pointerId));
map.addEventListener("wheel", (event) => {
  event.preventDefault();
  // A touchpad sends many small steps, a wheel few large ones, and some browsers count in lines.
  const pixels = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 5 : 1);
  zoom(1.25 ** Math.max(-1, Math.min(1, pixels / 100)), mapPoint(pixelOf(event)));
}, { passive: false });

const KEYS = {
  "+": () => zoom(BUTTON_ZOOM), "-": () => zoom(1 / BUTTON_ZOOM), Home: reset,
  ArrowLeft: () => pan([60, 0]), ArrowRight: () => pan([-60, 0]), ArrowUp: () => pan([0, 60]), ArrowDown: () => pan([0, -60]),
};
map.addEventListener("keydown", (event) => {
  if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  KEYS[event.key]();
});
byId("zoom-in").onclick = KEYS["+"];
byId("zoom-out").onclick = KEYS["-"];
byId("zoom-reset").onclick = reset;
addEventListener("resize", () => camera.whole ? reset() : look(camera.centre, camera.scale));
