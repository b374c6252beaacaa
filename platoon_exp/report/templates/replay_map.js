// The roads and places of replay/scenery.py, and the two layers that they are drawn on.
// A line comes as a flat list of its first x and y, and then the changes in them.
function pointsOf(steps, [x, y] = [0, 0]) {
  const points = [];
  for (let k = 0; k < steps.length; k += 2) points.push([(x += steps[k]), (y += steps[k + 1])]);
  return points;
}

function runningTotals(values) {
  let total = 0;
  return [0, ...values.map((value) => (total += value))];
}

// The index of the last of some rising totals that is at most `value`, but never that of the very last.
function intervalOf(totals, value) {
  let [low, high] = [0, totals.length - 2];
  while (low < high) {
    const middle = Math.ceil((low + high) / 2);
    if (totals[middle] <= value) low = middle;
    else high = middle - 1;
  }
  return low;
}

function pathOf(lines) {
  const path = new Path2D();
  for (const line of lines) line.forEach(([x, y], k) => (k ? path.lineTo(x, y) : path.moveTo(x, y)));
  return path;
}

const nodes = pointsOf(data.points);
const roadsOut = nodes.map(() => []);
const roads = data.roads.map(([from, to, metres, ...bends], index) => {
  const line = [nodes[from], ...pointsOf(bends, nodes[from]), nodes[to]];
  const along = runningTotals(line.slice(1).map(([x, y], k) => Math.hypot(x - line[k][0], y - line[k][1])));
  const road = { index, from, to, km: metres / 1000, line, along };
  roadsOut[from].push(road);
  return road;
});
// Each route, as its roads.
const routes = data.routes.map(([node, nRoads, turns]) => {
  let fork = 0;
  return Array.from({ length: nRoads }, () => {
    const road = roadsOut[node][roadsOut[node].length > 1 ? turns.charCodeAt(fork++) - "0".charCodeAt(0) : 0];
    node = road.to;
    return road;
  });
});
const paths = {
  outline: pathOf(data.outline.map((steps) => pointsOf(steps))),
  background: pathOf(data.background.map((steps) => pointsOf(steps))),
  roads: pathOf(roads.map((road) => road.line)),
};

// The point that lies a fraction of the way along a road, and the heading there.
function pointOn({ line, along }, fraction) {
  const distance = fraction * along.at(-1);
  const k = intervalOf(along, distance);
  const [[ax, ay], [bx, by], length] = [line[k], line[k + 1], along[k + 1] - along[k] || 1];
  const [dx, dy] = [(bx - ax) / length, (by - ay) / length];
  return { x: ax + dx * (distance - along[k]), y: ay + dy * (distance - along[k]), dx, dy };
}

// The layer under the trucks: the outline, roads and hubs.
function drawRoads(panel, pen, { place, scale, isClose }) {
  pen.save();
  pen.translate(...place(0, 0));
  pen.scale(scale, scale);
  pen.fillStyle = "#f3f3f3";
  pen.fill(paths.outline);
  pen.lineJoin = "round";
  for (const [path, colour] of [[paths.background, "#e2e5e8"], [paths.roads, "#aab2ba"]]) {
    [pen.strokeStyle, pen.lineWidth] = [colour, 1 / scale];
    pen.stroke(path);
  }
  pen.restore();
  pen.fillStyle = "#555555";
  if (panel.hubs.length > 60 && !isClose) return;
  for (const [x, y] of panel.hubs.map((hub) => place(...nodes[hub]))) pen.fillRect(x - 1.5, y - 1.5, 3, 3);
}

// The layer over the trucks: the scale, and the names for which there is room.
function drawNames(panel, pen, { place, scale, width, height }) {
  Object.assign(pen, { font: "11px system-ui, sans-serif", textBaseline: "middle", lineJoin: "round" });
  Object.assign(pen, { fillStyle: "#1c1c1c", strokeStyle: "#ffffff", lineWidth: 3.5 });
  const write = (text, x, y) => (pen.strokeText(text, x, y), pen.fillText(text, x, y));
  const taken = [];
  if (data.km_per_unit) {
    const mostKm = (Math.min(width / 3, 120) / scale) * data.km_per_unit;
    const power = 10 ** Math.floor(Math.log10(mostKm));
    const km = power * ([5, 2].find((k) => k * power <= mostKm) ?? 1);
    const text = `${data.is_scale_estimated ? "about " : ""}${km.toLocaleString("en")} km`;
    const length = (km / data.km_per_unit) * scale;
    pen.fillRect(8, height - 8, length, 2);
    write(text, 8, height - 17);
    taken.push([8, height - 24, Math.max(length, pen.measureText(text).width), 20]);
  }
  // Of many names only some are shown, well apart, so that they leave the trucks in view.
  const gap = panel.landmarks.length > 40 ? 28 : 1;
  const overlaps = ([x, y, w, h], boxes, room) =>
    boxes.some(([a, b, c, d]) => x < a + c + room && a < x + w + room && y < b + d + room && b < y + h + room);
  const isInside = ([x, y, w, h]) => x >= 2 && y >= 0 && x + w <= width - 2 && y + h <= height;
  const dots = [];
  const most = Math.min((width * height) / 6000, panel.landmarks.length > 40 ? 24 : 40);
  for (const [name, ...point] of panel.landmarks) {
    const [[x, y], text] = [place(...point), name.length > 22 ? `${name.slice(0, 21)}…` : name];
    const dot = [x - 2, y - 2, 4, 4];
    if (!isInside(dot) || overlaps(dot, taken, 0) || taken.length > most) continue;
    const w = pen.measureText(text).width;
    const spots = [[7, -6], [-7 - w, -6], [-w / 2, -17], [-w / 2, 5], [3, -16], [3, 4], [-3 - w, -16], [-3 - w, 4]];
    const box = spots
      .map(([dx, dy]) => [x + dx, y + dy, w, 12])
      .find((spot) => isInside(spot) && !overlaps(spot, taken, gap) && !overlaps(spot, dots, 0));
    if (!box) continue;
    taken.push(box);
    dots.push(dot);
    write(text, box[0], box[1] + 6);
    pen.strokeRect(x - 1, y - 1, 2, 2);
    pen.fillRect(x - 1.5, y - 1.5, 3, 3);
  }
}
