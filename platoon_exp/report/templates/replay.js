"use strict";
// Draws the data of replay/data.py, with one panel for each run.
// A truck's track is a flat list of keyframes, each of three numbers: the time in seconds, the km from
// the origin, and the state from then on. A state is a platoon's number, or ALONE, WAITING or RESTING.
// Each of data.trucks is [name, index of its fleet, index of its route].
const $ = (id) => document.getElementById(id);
const data = JSON.parse($("data").textContent);
const [ALONE, WAITING, RESTING] = [-1, -2, -3];
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#332288", "#999933"];
const colourOf = (fleet) => COLOURS[fleet] ?? "#777777";
const startOf = (track) => track[0];
const endOf = (track) => track.at(-3);
const truckByName = new Map(data.trucks.map(([name], k) => [name, k]));
// For each route, the km from its origin to each of its nodes.
const kmAtNodes = data.lengths.map((lengths) => {
  let km = 0;
  return [0, ...lengths.map((length) => (km += length))];
});
const roads = new Map(
  data.routes.flatMap((route) => route.slice(1).map((b, k) => [`${route[k]} ${b}`, [route[k], b]])),
);
const extent = (values) =>
  values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
const [[left, right], [upper, lower]] = [0, 1].map((axis) => extent(data.points.map((p) => p[axis])));
const [start, end] = extent(data.panels.flatMap((p) => p.tracks.flatMap((track) => [startOf(track), endOf(track)])));
const panels = [...document.querySelectorAll("section")].map((section, k) => ({
  ...data.panels[k],
  canvas: section.querySelector("canvas"),
  status: section.querySelector(".status"),
  backdrop: document.createElement("canvas"),
}));
let [now, followed, playing] = [start, undefined, false];

// Where a truck is at a time, or null if it is not under way.
function locate(panel, truck, time) {
  const track = panel.tracks[truck];
  if (time < startOf(track) || time >= endOf(track)) return null;
  let k = 0;
  while (track[k + 3] <= time) k += 3;
  const km = track[k + 1] + ((track[k + 4] - track[k + 1]) * (time - track[k])) / (track[k + 3] - track[k]);
  const [, , routeIndex] = data.trucks[truck];
  const [route, kmAt] = [data.routes[routeIndex], kmAtNodes[routeIndex]];
  // Tracks are rounded to 0.01 km, so a truck that stands at a node may seem to be just short of it.
  let road = 0;
  while (road < route.length - 2 && kmAt[road + 1] <= km + 0.006) road++;
  const [from, to] = [route[road], route[road + 1]];
  const [[ax, ay], [bx, by]] = [data.points[from], data.points[to]];
  const fraction = Math.min(Math.max((km - kmAt[road]) / (kmAt[road + 1] - kmAt[road] || 1), 0), 1);
  const length = Math.hypot(bx - ax, by - ay) || 1;
  const [x, y, dx, dy] = [ax + fraction * (bx - ax), ay + fraction * (by - ay), (bx - ax) / length, (by - ay) / length];
  return { truck, km, from, to, fraction, x, y, dx, dy, state: track[k + 2], until: track[k + 3] };
}

function clockText(time) {
  const minutes = Math.floor((time + data.clock.zero_s) / 60);
  const [days, twoDigits] = [data.clock.days, (n) => String(n).padStart(2, "0")];
  if (!days.length) return `${minutes < 0 ? "-" : ""}${Math.floor(Math.abs(minutes) / 60)}:${twoDigits(Math.abs(minutes) % 60)}`;
  const ofDay = ((minutes % 1440) + 1440) % 1440;
  return `${days.at(Math.floor(minutes / 1440) % days.length)} ${twoDigits(Math.floor(ofDay / 60))}:${twoDigits(ofDay % 60)}`;
}

// The line under a panel: what the followed truck is doing, or else counts of all trucks.
function describe(panel, trucks) {
  if (followed === undefined) {
    const count = (test) => trucks.filter(({ state }) => test(state)).length.toLocaleString("en");
    return `${count(() => true)} under way: ${count((s) => s >= 0)} in platoons, ${count((s) => s === WAITING)} waiting`;
  }
  const [name, fleet] = data.trucks[followed];
  const [who, at, track] = [`${name} (${data.fleets[fleet]})`, locate(panel, followed, now), panel.tracks[followed]];
  if (!at) return now < startOf(track) ? `${who} starts at ${clockText(startOf(track))}.` : `${who} arrived at ${clockText(endOf(track))}.`;
  const [from, to] = [data.names[at.from], data.names[at.to]];
  if (at.state === WAITING) return `${who} waits at ${from} until ${clockText(at.until)}.`;
  if (at.state === RESTING) return `${who}: the driver stops ${at.fraction > 0.001 ? "after" : "at"} ${from} until ${clockText(at.until)}.`;
  const others = trucks.filter((other) => other.state === at.state && other.truck !== followed);
  const names = others.slice(0, 5).map(({ truck }) => data.trucks[truck][0]).join(", ") + (others[5] ? ", ..." : "");
  const how = at.state === ALONE ? "alone" : `in a platoon of ${panel.sizes[at.state]}${names && ` with ${names}`}`;
  return `${who} drives from ${from} to ${to} ${how}, at km ${at.km.toFixed(0)} of its trip.`;
}

// The outline, roads and hubs. They have a canvas of their own, which is redrawn only if the view moves.
function drawBackdrop(panel, pen, place, width, height) {
  pen.fillStyle = "#f3f3f3";
  for (const shape of data.outline) {
    pen.beginPath();
    for (const point of shape) pen.lineTo(...place(...point));
    pen.fill();
  }
  pen.beginPath();
  for (const [a, b] of roads.values()) {
    pen.moveTo(...place(...data.points[a]));
    pen.lineTo(...place(...data.points[b]));
  }
  pen.strokeStyle = "#cfcfcf";
  pen.stroke();
  pen.font = "11px system-ui, sans-serif";
  pen.fillStyle = "#555555";
  const named = [];
  for (const hub of panel.hubs) {
    const [x, y] = place(...data.points[hub]);
    if (x < 0 || y < 0 || x > width || y > height) continue;
    if (panel.hubs.length <= 60 || followed !== undefined) pen.fillRect(x - 1.5, y - 1.5, 3, 3);
    const isFree = named.length < 40 && named.every(([a, b]) => Math.abs(a - x) > 70 || Math.abs(b - y) > 13);
    if (isFree && (panel.hubs.length <= 60 || followed !== undefined)) {
      named.push([x, y]);
      const name = data.names[hub].slice(0, 18);
      const rightmost = width - 2 - pen.measureText(name).width;
      pen.fillText(name, Math.min(x + 8, rightmost), x + 8 > rightmost ? y - 9 : y + 4);
    }
  }
}

function draw(panel) {
  const { canvas, backdrop } = panel;
  const [width, height, ratio] = [canvas.clientWidth, canvas.clientHeight, devicePixelRatio];
  let scale = Math.min(((width - 24) * 0.85) / (right - left || 1), (height - 24) / (lower - upper || 1));
  let [x0, y0] = [(left + right) / 2, (upper + lower) / 2];
  if (followed !== undefined) {
    const track = panel.tracks[followed];
    ({ x: x0, y: y0 } = locate(panel, followed, Math.min(Math.max(now, startOf(track)), endOf(track) - 0.01)) ?? { x: x0, y: y0 });
    scale *= 5;
  }
  const place = (x, y) => [width / 2 + (x - x0) * scale, height / 2 + (y - y0) * scale];
  const view = [width, height, ratio, scale, x0, y0].join();
  if (panel.view !== view) {
    panel.view = view;
    for (const layer of [canvas, backdrop]) {
      [layer.width, layer.height] = [width * ratio, height * ratio];
      layer.getContext("2d").scale(ratio, ratio);
    }
    drawBackdrop(panel, backdrop.getContext("2d"), place, width, height);
  }
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  pen.drawImage(backdrop, 0, 0, width, height);
  const trucks = (panel.drawn = data.trucks.map((_, k) => locate(panel, k, now)).filter(Boolean));
  const size = followed === undefined ? Math.min(Math.max(90 / Math.sqrt(data.trucks.length), 2.3), 4.5) : 4.5;
  const ranks = new Map();
  // Lone trucks are drawn first, so that they hide no platoon.
  trucks.sort((a, b) => (b.state === ALONE) - (a.state === ALONE));
  for (const at of trucks) {
    // Trucks keep to the right. A platoon's members trail its head, and waiting trucks spiral round the hub.
    const key = at.state === WAITING ? `at ${at.from}` : at.state;
    const rank = at.state >= 0 || at.state === WAITING ? ranks.get(key) ?? 0 : 0;
    ranks.set(key, rank + 1);
    const [x, y] = place(at.x, at.y);
    const [aside, back, ring] = [size * (at.state >= 0 ? 2 : 0.7), 1.5 * size * rank, size * (2 + Math.sqrt(rank))];
    [at.left, at.top] =
      at.state === WAITING
        ? [x + ring * Math.cos(2.4 * rank), y + ring * Math.sin(2.4 * rank)]
        : [x - at.dy * aside - at.dx * back, y + at.dx * aside - at.dy * back];
    pen.fillStyle = pen.strokeStyle = colourOf(data.trucks[at.truck][1]);
    pen.beginPath();
    if (at.state === RESTING) pen.rect(at.left - 0.7 * size, at.top - 0.7 * size, 1.4 * size, 1.4 * size);
    else pen.arc(at.left, at.top, at.state === ALONE ? 0.55 * size : size, 0, 2 * Math.PI);
    if (at.state === WAITING) pen.stroke();
    else pen.fill();
    if (at.truck === followed) {
      pen.strokeStyle = "#000000";
      pen.beginPath();
      pen.arc(at.left, at.top, 10, 0, 2 * Math.PI);
      pen.stroke();
    }
  }
  panel.status.textContent = describe(panel, trucks);
}

function seek(time) {
  now = Math.min(Math.max(time, start), end);
  $("time").value = now;
  $("clock").textContent = clockText(now);
  panels.forEach(draw);
}

function play(on) {
  playing = on;
  $("play").textContent = on ? "Pause" : "Play";
  if (on && now >= end) seek(start);
}

function follow(truck) {
  followed = truck;
  if (truck === undefined) return seek(now);
  const track = panels[0].tracks[truck];
  seek(now < startOf(track) || now >= endOf(track) ? startOf(track) : now);
}

let lastFrameMs = 0;
function tick(ms) {
  if (playing) seek(now + (Math.min(ms - lastFrameMs, 200) / 1000) * $("speed").value);
  if (playing && now >= end) play(false);
  lastFrameMs = ms;
  requestAnimationFrame(tick);
}

Object.assign($("time"), { min: start, max: end, oninput: () => seek(Number($("time").value)) });
$("play").onclick = () => play(!playing);
$("follow").oninput = () => follow(truckByName.get($("follow").value));
$("names").append(...data.trucks.map(([name]) => new Option(name)));
for (const [k, name] of data.fleets.slice(0, COLOURS.length + 1).entries()) {
  const [entry, dot] = ["span", "i"].map((tag) => document.createElement(tag));
  dot.style.background = colourOf(k);
  entry.append(dot, k === COLOURS.length && data.fleets[k + 1] !== undefined ? "all other fleets" : name);
  $("legend").append(entry, " ");
}
for (const panel of panels) {
  panel.canvas.onclick = ({ offsetX, offsetY }) => {
    const distance = (at) => Math.hypot(at.left - offsetX, at.top - offsetY);
    const [nearest] = panel.drawn.filter((at) => distance(at) < 14).sort((a, b) => distance(a) - distance(b));
    $("follow").value = nearest ? data.trucks[nearest.truck][0] : "";
    follow(nearest?.truck);
  };
}
if (data.trucks.length) {
  addEventListener("resize", () => seek(now));
  // The replay opens when a third of the platoons have set out, so that there is something to see.
  const times = panels.at(-1).tracks.flatMap((track) => track.filter((_, k) => k % 3 === 0 && track[k + 2] >= 0));
  seek(times.sort((a, b) => a - b)[Math.floor(times.length / 3)] ?? start);
  requestAnimationFrame(tick);
}
