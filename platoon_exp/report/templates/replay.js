// Draws the data of replay/data.py, with one panel for each run, on the map of replay_map.js.
// A truck's track is a flat list of keyframes, each of three numbers: the time in seconds, the progress,
// and the state from then on. Progress is the usual driving time from the origin, in seconds.
// A state is a platoon's number, or ALONE, WAITING, RESTING or SLOWING.
// Each of data.trucks is [name, index of its fleet, index of its route].
// Each of data.vehicles is [name, indices of its trips in data.trucks, in order of time].
const $ = (id) => document.getElementById(id);
const [ALONE, WAITING, RESTING, SLOWING] = [-1, -2, -3, -4];
const COLOURS = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#d55e00", "#56b4e9", "#332288", "#999933"];
const TRIANGLE = [[-1.3, -0.9], [1.3, -0.9], [0, 1.4]];
const colourOf = (fleet) => COLOURS[fleet] ?? "#777777";
const startOf = (track) => track[0];
const endOf = (track) => track.at(-3);
const truckByName = new Map(data.trucks.map(([name], k) => [name, k]));
const tripsByVehicle = new Map(data.vehicles);
const extent = (values) =>
  values.reduce(([low, high], v) => [Math.min(low, v), Math.max(high, v)], [Infinity, -Infinity]);
const [[left, right], [upper, lower]] = [0, 1].map((axis) => extent(roads.flatMap((road) => road.line.map((p) => p[axis]))));
const [start, end] = extent(data.panels.flatMap((p) => p.tracks.flatMap((track) => [startOf(track), endOf(track)])));
const panels = [...document.querySelectorAll("section")].map((section, k) => ({
  ...data.panels[k],
  canvas: section.querySelector("canvas"),
  status: section.querySelector(".status"),
  under: document.createElement("canvas"),
  over: document.createElement("canvas"),
  isHub: new Set(data.panels[k].hubs),
  // For each route, the progress at each of its nodes.
  progressAt: routes.map((route) =>
    runningTotals(route.map((road) => (data.panels[k].usual_ms ?? data.panels[0].usual_ms)[road.index] / 1000)),
  ),
}));
// `followed` is the one of `followedTrips` that is shown at present.
let [now, followedTrips, followed, playing] = [start, [], undefined, false];

// Where a truck is at a time, or null if it is not under way.
function locate(panel, truck, time) {
  const track = panel.tracks[truck];
  if (time < startOf(track) || time >= endOf(track)) return null;
  let k = 0;
  while (track[k + 3] <= time) k += 3;
  const progress = track[k + 1] + ((track[k + 4] - track[k + 1]) * (time - track[k])) / (track[k + 3] - track[k]);
  const [state, routeIndex] = [track[k + 2], data.trucks[truck][2]];
  const [route, progressAt] = [routes[routeIndex], panel.progressAt[routeIndex]];
  // Progress is rounded to seconds, so a truck that stands at a node may seem just short of it, or past it.
  let step = intervalOf(progressAt, progress + (state === WAITING || state === RESTING ? 0.501 : 0));
  while (state === WAITING && step > 0 && !panel.isHub.has(route[step].from)) step--;
  const [before, after] = [progressAt[step], progressAt[step + 1]];
  const fraction = Math.min(Math.max((progress - before) / (after - before || 1), 0), 1);
  const [from, isAtNode] = [route[step].from, progress - before <= 0.501];
  return { truck, route, step, from, fraction, isAtNode, ...pointOn(route[step], fraction), state, until: track[k + 3] };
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
    const slowing = data.has_slowing ? `${count((s) => s === SLOWING)} slowing, ` : "";
    return `${count(() => true)} under way: ${count((s) => s >= 0)} in platoons, ${slowing}${count((s) => s === WAITING)} waiting`;
  }
  const [name, fleet] = data.trucks[followed];
  const [who, at, track] = [`${name} (${data.fleets[fleet]})`, locate(panel, followed, now), panel.tracks[followed]];
  if (!at) return now < startOf(track) ? `${who} starts at ${clockText(startOf(track))}.` : `${who} arrived at ${clockText(endOf(track))}.`;
  // Where some places have names, junctions that have only a number come without one.
  const [behind, ahead] = [at.route.slice(0, at.step + 1), at.route.slice(at.step)];
  const from = behind.map((road) => data.names[road.from]).findLast(Boolean) ?? "its origin";
  const to = ahead.map((road) => data.names[road.to]).find(Boolean) ?? "its destination";
  const km = runningTotals(behind.map((road) => road.km)).at(-2) + at.fraction * ahead[0].km;
  const isAtPlace = at.isAtNode && (data.names[at.from] || at.step === 0);
  if (at.state === WAITING) return `${who} waits at ${from} until ${clockText(at.until)}.`;
  if (at.state === RESTING) return `${who}: the driver takes a break or rest ${isAtPlace ? "at" : "after"} ${from} until ${clockText(at.until)}.`;
  if (at.state === SLOWING) return `${who} slows on the way from ${from} to ${to}, at km ${km.toFixed(0)} of its trip.`;
  const others = trucks.filter((other) => other.state === at.state && other.truck !== followed);
  const names = others.slice(0, 5).map(({ truck }) => data.trucks[truck][0]).join(", ") + (others[5] ? ", ..." : "");
  const how = at.state === ALONE ? "alone" : `in a platoon of ${panel.sizes[at.state]}${names && ` with ${names}`}`;
  return `${who} drives from ${from} to ${to} ${how}, at km ${km.toFixed(0)} of its trip.`;
}

function draw(panel) {
  const { canvas, under, over } = panel;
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
  // The layers under and over the trucks are redrawn only if the view moves.
  if (panel.view !== view) {
    panel.view = view;
    for (const layer of [canvas, under, over]) {
      [layer.width, layer.height] = [width * ratio, height * ratio];
      layer.getContext("2d").scale(ratio, ratio);
    }
    drawRoads(panel, under.getContext("2d"), { place, scale, isClose: followed !== undefined });
    drawNames(panel, over.getContext("2d"), { place, scale, width, height });
  }
  const pen = canvas.getContext("2d");
  pen.clearRect(0, 0, width, height);
  pen.drawImage(under, 0, 0, width, height);
  const trucks = (panel.drawn = data.trucks.map((_, k) => locate(panel, k, now)).filter(Boolean));
  const size = followed === undefined ? Math.min(Math.max(90 / Math.sqrt(data.trucks.length), 2.3), 4.5) * Math.min(Math.max(width / 400, 0.6), 1) : 4.5;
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
    else if (at.state === SLOWING) for (const [right, down] of TRIANGLE) pen.lineTo(at.left + right * size, at.top + down * size);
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
  pen.drawImage(over, 0, 0, width, height);
  panel.status.textContent = describe(panel, trucks);
}

function seek(time) {
  now = Math.min(Math.max(time, start), end);
  followed = followedTrips.find((trip) => panels.some((panel) => now < endOf(panel.tracks[trip]))) ?? followedTrips.at(-1);
  $("time").value = now;
  $("clock").textContent = clockText(now);
  panels.forEach(draw);
}

function play(on) {
  playing = on;
  $("play").textContent = on ? "Pause" : "Play";
  if (on && now >= end) seek(start);
}

// Follows these trips, one after another. If none is under way, it goes to the start of the next, or else the first.
function follow(trips) {
  followedTrips = trips;
  const tracks = trips.map((trip) => panels[0].tracks[trip]);
  const unfinished = tracks.find((track) => now < endOf(track));
  if (unfinished) seek(Math.max(now, startOf(unfinished)));
  else seek(tracks.length ? startOf(tracks[0]) : now);
}

const tripsNamed = (name) => tripsByVehicle.get(name) ?? (truckByName.has(name) ? [truckByName.get(name)] : []);

let lastFrameMs = 0;
function tick(ms) {
  if (playing) seek(now + (Math.min(ms - lastFrameMs, 200) / 1000) * $("speed").value);
  if (playing && now >= end) play(false);
  lastFrameMs = ms;
  requestAnimationFrame(tick);
}

Object.assign($("time"), { min: start, max: end, oninput: () => seek(Number($("time").value)) });
// On a phone, only maps that are tall and narrow fit side by side.
$("panels").classList.toggle("broad", lower - upper < 1.7 * (right - left));
$("play").onclick = () => play(!playing);
$("follow").oninput = () => follow(tripsNamed($("follow").value));
$("names").append(...[...new Set([...tripsByVehicle.keys(), ...truckByName.keys()])].map((name) => new Option(name)));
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
    follow(nearest ? [nearest.truck] : []);
  };
}
if (data.trucks.length) {
  addEventListener("resize", () => seek(now));
  // The replay opens when a third of the platoons have set out, so that there is something to see.
  const times = panels.at(-1).tracks.flatMap((track) => track.filter((_, k) => k % 3 === 0 && track[k + 2] >= 0));
  seek(times.sort((a, b) => a - b)[Math.floor(times.length / 3)] ?? start);
  requestAnimationFrame(tick);
}
