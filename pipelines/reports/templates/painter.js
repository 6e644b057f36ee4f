// Draws the scene on a canvas. A view is its centre in metres, pixels per metre, and its size.

const LAND = "#f1f0ea", INK = "#1b2521", TOLL = "#ffc933", UNSERVED = "#b3261e";
const FADED = "#b4bfc9", REST_OF_ROUTE = "#6f7f8c";
const FONT = '-apple-system, BlinkMacSystemFont, "Segoe UI", Roboto, Arial, sans-serif';
// By tier, from motorways to streets. A tier is hidden beyond `furthest` metres a pixel.
const ROAD_STYLES = [
  { colour: "#c2bdac", width: 2.4, furthest: Infinity },
  { colour: "#cdc9bb", width: 1.5, furthest: Infinity },
  { colour: "#d6d3c7", width: 1, furthest: 250 },
  { colour: "#dbd8cd", width: 0.8, furthest: 40 },
];
const FEW_ROAD_LINES = 3000; // so few are never hidden
const MAX_NUMBERED_MARKERS = 60;
const NUMBER_RADIUS = 9.5;
// Where a number may stand, nearest first, in marker widths from its stop.
const SIDESTEPS = [[0, 0], ...[1, 1.5, 2, 2.7].flatMap((far) => (
  Array.from({ length: 12 }, (_, i) => [far * Math.cos((i * Math.PI) / 6), far * Math.sin((i * Math.PI) / 6)])
))];
// Each differs, so that paths along the same road show through one another.
const DASHES = [[13, 4], [6, 7], [3, 8], [9, 16]];

function viewFitting(box, width, height) {
  const margin = Math.min(44, height / 10);
  const across = (width - 2 * margin) / Math.max(box.right - box.left, 300);
  const down = (height - 2 * margin) / Math.max(box.bottom - box.top, 300);
  const [x, y] = [(box.left + box.right) / 2, (box.top + box.bottom) / 2];
  return { x, y, scale: Math.min(across, down), width, height };
}

// "3", "3–5" or "3, 7": the positions at which one marker is visited.
function positionsLabel(legs) {
  const seqs = legs.map((leg) => leg.seq).sort((a, b) => a - b);
  if (legs.some((leg) => leg.route !== legs[0].route)) return `×${legs.length}`;
  if (seqs.length > 1 && seqs.at(-1) - seqs[0] === seqs.length - 1) return `${seqs[0]}–${seqs.at(-1)}`;
  return seqs.length > 3 ? `${seqs[0]}, …` : seqs.join(", ");
}

class Painter {
  constructor(canvas, scene, view, pixelRatio) {
    canvas.width = Math.round(view.width * pixelRatio);
    canvas.height = Math.round(view.height * pixelRatio);
    Object.assign(this, { scene, view, pixelRatio, linesDrawn: 0, pen: canvas.getContext("2d") });
    const across = (view.width / 2 + 20) / view.scale, down = (view.height / 2 + 20) / view.scale;
    this.sight = { left: view.x - across, right: view.x + across, top: view.y - down, bottom: view.y + down };
  }

  // With `alone`, the routes that are not chosen are left out rather than faded.
  // With `plain`, stops have no numbers.
  paint({ route, leg }, { alone = false, plain = false } = {}) {
    const { pen, view, scene, pixelRatio } = this;
    pen.fillStyle = LAND;
    pen.fillRect(0, 0, pen.canvas.width, pen.canvas.height);
    pen.lineJoin = "round";
    pen.setTransform(pixelRatio, 0, 0, pixelRatio, 0, 0);
    pen.save();
    pen.translate(view.width / 2, view.height / 2);
    pen.scale(view.scale, view.scale);
    pen.translate(-view.x, -view.y);
    this.roads();
    if (route && !alone) this.legs(scene.legs.filter((each) => each.route !== route), scene.legs.length > 250 ? 0.8 : 1.6, FADED);
    if (leg) {
      this.legs(route.legs, 2, REST_OF_ROUTE);
      this.alternatives(leg);
    } else if (route) {
      this.legs(route.legs, 4);
    } else {
      const crowded = scene.legs.filter((each) => this.sees(each.paths[0])).length > 250;
      this.legs(scene.legs, crowded ? 1.4 : 3);
    }
    pen.restore();
    if (route) this.arrows(leg ? [leg] : route.legs, leg ? CHOSEN_COLOUR : route.colour);
    this.markers(route, leg, alone, plain);
    if (leg) this.letters(leg);
    this.scaleBar();
  }

  sees(path) {
    return overlap(this.scene.shapes(path).road.box, this.sight);
  }

  stroke(shape, colour, width, dash = []) {
    if (!overlap(shape.box, this.sight)) return;
    const { pen, view } = this;
    this.linesDrawn += shape.lines.length;
    pen.strokeStyle = colour;
    pen.lineWidth = width / view.scale;
    pen.setLineDash(dash.map((length) => length / view.scale));
    pen.stroke(shape.path(1 / view.scale));
  }

  roads() {
    const metresPerPixel = 1 / this.view.scale;
    const swell = metresPerPixel < 3 ? 3 : metresPerPixel < 10 ? 1.7 : 1;
    for (let tier = ROAD_STYLES.length - 1; tier >= 0; tier--) {
      const { colour, width, furthest } = ROAD_STYLES[tier], tiles = this.scene.roads[tier];
      const few = tiles.reduce((sum, tile) => sum + tile.lines.length, 0) < FEW_ROAD_LINES;
      if (!few && metresPerPixel > furthest) continue;
      for (const tile of tiles) this.stroke(tile, colour, width * swell);
    }
  }

  // In their routes' colours with tolls marked, or else plainly in one colour.
  legs(legs, width, plainColour) {
    const drawn = legs.map((leg) => ({ ...this.scene.shapes(leg.paths[0]), colour: leg.route.colour }));
    if (!plainColour) {
      if (width > 2) for (const { road } of drawn) this.stroke(road, "#fff", width + 2.5);
      for (const { tolls } of drawn) this.stroke(tolls, TOLL, width * 2 + 4);
    }
    for (const { road, colour } of drawn) this.stroke(road, plainColour ?? colour, width);
  }

  alternatives(leg) {
    const drawn = leg.paths.map((path) => ({ ...this.scene.shapes(path), colour: path.colour }));
    for (const { road } of drawn) this.stroke(road, "#fff", 8);
    for (const { tolls } of drawn) this.stroke(tolls, TOLL, 12);
    drawn.slice(1).forEach(({ road, colour }, i) => this.stroke(road, colour, 3.5, DASHES[i % DASHES.length]));
    this.stroke(drawn[0].road, CHOSEN_COLOUR, 5);
  }

  onScreen(x, y) {
    const { view } = this;
    return [(x - view.x) * view.scale + view.width / 2, (y - view.y) * view.scale + view.height / 2];
  }

  // Points along a path at even steps of pixels, each with its heading.
  *along(path, step) {
    const [line = []] = this.scene.shapes(path).road.lines;
    let ahead = step / 2;
    for (let i = 2; i < line.length; i += 2) {
      const dx = line[i] - line[i - 2], dy = line[i + 1] - line[i - 1];
      const length = Math.hypot(dx, dy) * this.view.scale;
      for (; ahead < length; ahead += step) {
        const part = ahead / length;
        yield [line[i - 2] + dx * part, line[i - 1] + dy * part, Math.atan2(dy, dx)];
      }
      ahead -= length;
    }
  }

  inSight(x, y) {
    return overlap({ left: x, right: x, top: y, bottom: y }, this.sight);
  }

  arrows(legs, colour) {
    const { pen } = this;
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: 2.5 });
    const head = new Path2D("M9 0L-7 6L-3.5 0L-7 -6z"), drawn = [], apart = 36 / this.view.scale;
    for (const leg of legs) {
      for (const [x, y, heading] of this.along(leg.paths[0], 170)) {
        if (!this.inSight(x, y) || drawn.some((at) => Math.hypot(at[0] - x, at[1] - y) < apart)) continue;
        drawn.push([x, y]);
        pen.save();
        pen.translate(...this.onScreen(x, y));
        pen.rotate(heading);
        pen.stroke(head);
        pen.fill(head);
        pen.restore();
      }
    }
  }

  // Each path's letter goes where it is furthest from the other paths and from the letters so far.
  letters(leg) {
    const drawn = leg.paths.filter((path) => "line" in path), reach = 80 / this.view.scale;
    const taken = [leg.from.at, leg.to.at].filter(Boolean);
    for (const path of drawn.length > 1 ? drawn : []) {
      const others = drawn.filter((other) => other !== path).map((other) => this.scene.shapes(other).road);
      let best, bestRoom = -1;
      for (const [x, y] of this.along(path, 12)) {
        if (!this.inSight(x, y)) continue;
        const apart = others.reduce((sum, road) => sum + Math.min(reach, road.distanceTo(x, y, reach)), 0);
        const free = Math.min(reach / 2, ...taken.map((at) => Math.hypot(at[0] - x, at[1] - y)));
        const room = (apart + reach / 20) * free ** 3;
        if (room > bestRoom) [best, bestRoom] = [[x, y], room];
      }
      if (!best) continue;
      taken.push(best);
      this.badge(best, path.letter, path.colour, 10, 4);
    }
  }

  markers(route, leg, alone, plain) {
    const sites = this.scene.sites.filter(([{ at }]) => this.inSight(...at));
    const stops = sites
      .map((places) => ({ places, at: places[0].at, legs: places.flatMap((place) => place.arrivals) }))
      .filter(({ legs }) => legs.length);
    const few = stops.length <= MAX_NUMBERED_MARKERS * Math.min(1, this.view.width / 800);
    const numbered = [];
    for (const stop of stops) {
      const legs = stop.legs.filter((each) => !route || each.route === route);
      if (!legs.length) {
        if (few && !alone) this.badge(stop.at, "", FADED, 3.5);
      } else if (leg ? legs.some(({ to }) => to === leg.to || to === leg.from) : !plain && (route || few)) {
        numbered.push({ ...stop, legs });
      } else {
        this.badge(stop.at, "", leg ? REST_OF_ROUTE : legs[0].route.colour, stops.length > 400 ? 3 : 4.5);
      }
    }
    for (const [place] of sites) {
      if (place.unserved && !alone) this.badge(place.at, "×", UNSERVED, 8, 2);
      if (place.depot) this.depot(place);
    }
    this.numbers(numbered, sites.filter(([place]) => place.depot).map(([{ at }]) => at));
  }

  // A number that would cover another steps aside, and a line leads back to its stop.
  numbers(stops, taken) {
    const { pen } = this, apart = (2 * NUMBER_RADIUS + 1) / this.view.scale;
    const free = ([x, y]) => taken.every((at) => Math.hypot(at[0] - x, at[1] - y) >= apart);
    const placed = stops.sort((a, b) => a.legs[0].seq - b.legs[0].seq).map((stop) => {
      const spots = SIDESTEPS.map(([right, down]) => [stop.at[0] + right * apart, stop.at[1] + down * apart]);
      const spot = spots.find(free) ?? stop.at;
      taken.push(spot);
      return { ...stop, spot };
    });
    for (const { at, spot } of placed) {
      Object.assign(pen, { strokeStyle: INK, lineWidth: 1 });
      pen.stroke(new Path2D(`M${this.onScreen(...at)}L${this.onScreen(...spot)}`));
      this.badge(at, "", INK, 2.5);
    }
    for (const { spot, legs } of placed) this.badge(spot, positionsLabel(legs), legs[0].route.colour, NUMBER_RADIUS);
    this.numbered = placed;
  }

  badge(at, text, colour, radius, corner = radius) {
    const { pen } = this, [x, y] = this.onScreen(...at);
    if (text) Object.assign(pen, { font: `700 11px ${FONT}`, textAlign: "center", textBaseline: "middle" });
    const half = text ? Math.max(radius, pen.measureText(text).width / 2 + 4) : radius;
    pen.beginPath();
    pen.roundRect(x - half, y - radius, 2 * half, 2 * radius, corner);
    Object.assign(pen, { fillStyle: colour, strokeStyle: "#fff", lineWidth: radius > 4 ? 1.5 : 0.75 });
    pen.fill();
    pen.stroke();
    pen.fillStyle = "#fff";
    if (text) pen.fillText(text, x, y + 0.5);
  }

  depot(place) {
    this.badge(place.at, "", INK, 8, 3);
    const [x, y] = this.onScreen(...place.at);
    const name = place.label.length > 24 ? `${place.label.slice(0, 23)}…` : place.label;
    this.caption(name, x, y - 18, "center");
  }

  caption(text, x, y, textAlign) {
    const { pen } = this;
    Object.assign(pen, { font: `600 11px ${FONT}`, textAlign, textBaseline: "middle" });
    Object.assign(pen, { fillStyle: INK, strokeStyle: "#fff", lineWidth: 3 });
    pen.strokeText(text, x, y);
    pen.fillText(text, x, y);
  }

  scaleBar() {
    const { pen, view } = this, most = 100 / view.scale, power = 10 ** Math.floor(Math.log10(most));
    const metres = [5, 2, 1].map((m) => m * power).find((length) => length <= most);
    this.caption(metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 12, view.height - 20, "left");
    pen.fillRect(12, view.height - 12, metres * view.scale, 2);
  }
}
