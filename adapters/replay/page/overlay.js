// Draws what concerns whole paths: flows, roles, a traced route and a lost packet's way.
import { distance } from "./gestures.js";
import { holdingAt, lostAt, nobody, wired } from "./recording.js";
import { trailAt } from "./trails.js";

/** @typedef {import("./recording.js").Point} Point */

/** A flow's arc bulges by this share of its length, so that it is not taken for a link. */
const flowBulge = 0.2;

export class Overlay {
  /** @param {import("./painter.js").Painter} painter */
  constructor(painter) {
    this.painter = painter;
    this.pen = painter.pen;
    this.pixels = painter.pixels;
    this.radius = painter.map.radius;
  }

  /**
   * Returns the nodes that stand on the map for a host.
   * @param {number} host
   */
  nodesOf(host) {
    return host === wired ? this.painter.recording.gateways : [host];
  }

  /**
   * Draws an arc for each flow that is under way. One of the wired host's goes to the nearest gateway.
   * @param {import("./recording.js").Flow[]} flows
   */
  flows(flows) {
    const { t } = this.painter;
    for (const flow of flows.filter(({ first, last }) => first <= t && t <= last)) {
      const [starts, ends] = [flow.from, flow.to].map((host) => this.nodesOf(host).map((node) => this.pixels[node]).filter((pixel) => !!pixel));
      const pairs = starts.flatMap((a) => ends.map((b) => ({ a, b, length: distance(a, b) })));
      const nearest = pairs.sort((one, other) => one.length - other.length)[0];
      if (nearest?.length) this.arc(nearest.a, nearest.b);
    }
  }

  /**
   * @param {Point} a
   * @param {Point} b
   */
  arc(a, b) {
    /** @type {Point} */
    const bend = [(a[0] + b[0]) / 2 + flowBulge * (b[1] - a[1]), (a[1] + b[1]) / 2 - flowBulge * (b[0] - a[0])];
    this.painter.begin("flows", 0.8, 1.5);
    this.pen.moveTo(...a);
    this.pen.quadraticCurveTo(...bend, ...b);
    this.stroke([1.5, 4]);
    this.head(bend, b, 8);
  }

  /** @param {number[]} dashes */
  stroke(dashes) {
    this.pen.setLineDash(dashes);
    this.pen.stroke();
    this.pen.setLineDash([]);
  }

  /**
   * Draws an arrow's head, which touches the node at b.
   * @param {Point} a
   * @param {Point} b
   * @param {number} size
   */
  head(a, b, size) {
    const { pen, radius } = this;
    pen.save();
    pen.translate(...b);
    pen.rotate(Math.atan2(a[1] - b[1], a[0] - b[0]));
    pen.beginPath();
    pen.moveTo(radius, 0);
    pen.lineTo(radius + size, size / 2);
    pen.lineTo(radius + size, -size / 2);
    pen.fill();
    pen.restore();
  }

  /**
   * @param {number[]} path
   * @param {string} colour
   * @param {number[]} dashes
   */
  arrows(path, colour, dashes) {
    for (let i = 1; i < path.length; i++) {
      const a = this.pixels[path[i - 1]];
      const b = this.pixels[path[i]];
      if (!a || !b) continue;
      this.painter.begin(colour, 1, 3);
      this.painter.line(path[i - 1], path[i]);
      this.stroke(dashes);
      this.head(a, b, this.radius + 4);
    }
  }

  /**
   * Writes a word on a plate of colour, with the plate's centre at a pixel.
   * @param {string} word
   * @param {string} colour
   * @param {Point} at
   */
  plate(word, colour, [x, y]) {
    const { pen } = this;
    pen.save();
    Object.assign(pen, { font: "bold 10px system-ui, sans-serif", textAlign: "center", textBaseline: "middle" });
    const width = Math.max(13, pen.measureText(word).width + 6);
    this.painter.begin(colour, 1, 1);
    pen.roundRect(x - width / 2, y - 6.5, width, 13, 3);
    pen.fill();
    pen.fillStyle = "#fff";
    pen.fillText(word, x, y + 0.5);
    pen.restore();
  }

  /**
   * Puts a badge beside each node for each of its roles.
   * @param {import("./roles.js").Role[]} roles
   */
  roles(roles) {
    const badges = this.pixels.map(() => 0);
    for (const { nodes, letter, colour } of roles) {
      for (const node of nodes) {
        const pixel = this.pixels[node];
        if (pixel) this.plate(letter, colour, [pixel[0] - this.radius - 7 - 14 * badges[node], pixel[1]]);
        badges[node]++;
      }
    }
  }

  /**
   * @param {number} node
   * @param {string} colour
   * @param {number} gap Between the node and the ring, in pixels.
   * @param {number} width
   */
  encircle(node, colour, gap, width) {
    const pixel = this.pixels[node];
    if (!pixel) return;
    this.painter.begin(colour, 1, width);
    this.pen.arc(...pixel, this.radius + gap, 0, 2 * Math.PI);
    this.pen.stroke();
  }

  /** Draws a ring round each node that has joined a group. */
  members() {
    const { recording, t } = this.painter;
    this.pixels.forEach((_, node) => {
      if (holdingAt(recording, node, t).groups.length > 0) this.encircle(node, "members", 3, 2);
    });
  }

  /** Writes beside each node how many packets it stores. */
  stores() {
    const { recording, t } = this.painter;
    this.pixels.forEach((pixel, node) => {
      const { stored } = holdingAt(recording, node, t);
      if (pixel && stored > 0) this.plate(String(stored), "stored", [pixel[0] + this.radius + 10, pixel[1] + this.radius]);
    });
  }

  /**
   * Draws where a packet has gone so far, who stores it, and whom it has reached or missed.
   * @param {import("./recording.js").Trail} trail
   */
  trail(trail) {
    const { hops, holders, reached, missed } = trailAt(trail, this.painter.t);
    for (const { from, node } of hops) {
      const [a, b] = [this.pixels[from], this.pixels[node]];
      if (!a || !b) continue;
      this.painter.begin("data", 0.8, 1.5);
      this.painter.line(from, node);
      this.pen.stroke();
      this.head(a, b, 8);
    }
    if (reached.length > 0) this.arrows(trail.route, "ink", []);
    for (const node of holders) this.encircle(node, "stored", 3, 4);
    for (const node of reached) this.encircle(node, "arrivals", 7, 3);
    for (const node of missed) this.deadEnd(node, nobody);
    this.ends(trail.from, trail.to);
  }

  /**
   * @param {number} from
   * @param {number} to
   */
  ends(from, to) {
    for (const [word, host] of Object.entries({ from, to })) {
      for (const pixel of this.nodesOf(host).map((node) => this.pixels[node])) {
        if (pixel) this.plate(word, "ink", [pixel[0], pixel[1] - this.radius - 13]);
      }
    }
  }

  /**
   * Marks the node at which a way ends too soon, and the next hop that it failed to reach.
   * @param {number} node
   * @param {number} next
   */
  deadEnd(node, next) {
    this.arrows([node, next], "lost", [6, 4]);
    const pixel = this.pixels[node];
    if (pixel) this.painter.cross(pixel, 0);
  }

  /** @param {import("./trace.js").Trace} trace */
  trace({ path, next, arrives }) {
    this.arrows(path, "ink", []);
    if (!arrives) this.deadEnd(path[path.length - 1], next);
  }

  /** @param {import("./recording.js").Loss} loss */
  loss(loss) {
    this.arrows(loss.best, "arrivals", [2, 4]);
    this.arrows(loss.route, "ink", []);
    this.deadEnd(lostAt(loss), loss.next);
    this.ends(loss.from, loss.to);
  }
}
