// Mouse and touch on a diagram, in its own pixels: one pointer drags or taps, and two pinch.

const TAP_PX = 8;
const ZOOM_STEP = 1.6;

/** `tap` also gets the name of the train that was touched, if any. */
export function onGestures(svg, { drag, zoom, tap }) {
  const pointers = new Map();
  let moved, train;
  const at = (event) => {
    const box = svg.getBoundingClientRect();
    return [event.clientX - box.left, event.clientY - box.top];
  };
  svg.addEventListener("pointerdown", (event) => {
    [moved, train] = [pointers.size ? Infinity : 0, event.target.closest(".marker")?.dataset.train];
    pointers.set(event.pointerId, at(event));
    svg.setPointerCapture(event.pointerId);
  });
  svg.addEventListener("pointermove", (event) => {
    const [before, now] = [pointers.get(event.pointerId), at(event)];
    if (!before) return;
    pointers.set(event.pointerId, now);
    moved += Math.hypot(now[0] - before[0], now[1] - before[1]);
    const other = [...pointers].find(([id]) => id !== event.pointerId)?.[1];
    const apart = ([x, y]) => Math.max(Math.hypot(x - other[0], y - other[1]), 1);
    if (other) zoom(apart(now) / apart(before), ...other);
    else drag(now[0] - before[0], now[1] - before[1]);
  });
  svg.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && moved < TAP_PX) tap(...at(event), train);
  });
  svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  svg.addEventListener("wheel", (event) => {
    event.preventDefault();
    zoom(event.deltaY < 0 ? 1.3 : 1 / 1.3, ...at(event));
  });
  for (const button of svg.parentElement.querySelectorAll(".zoom-in, .zoom-out")) {
    const by = button.matches(".zoom-in") ? ZOOM_STEP : 1 / ZOOM_STEP;
    button.onclick = () => zoom(by, svg.clientWidth / 2, svg.clientHeight / 2);
  }
}
