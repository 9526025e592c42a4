// What the reader has picked. The parts of the page change it, and are drawn from it.
import { nobody, wired } from "./recording.js";

/** @typedef {"losses" | "flows" | "trails" | "nodes" | "about"} Tab */
/** @typedef {import("./recording.js").Loss} Loss */
/** @typedef {import("./trace.js").Target} Target */

export class Picked {
  /** @type {Tab} */
  tab = "losses";
  /** The node whose tables show. */
  node = nobody;
  /** @type {Target | null} The destination of that node's pinned route. */
  pinned = null;
  /** @type {Target | null} The destination of the route under the pointer. */
  hovered = null;
  /** @type {Loss | null} */
  loss = null;
  /** @type {import("./recording.js").Cause | null} It narrows the losses, as the flow does. */
  cause = null;
  /** @type {import("./recording.js").Flow | null} */
  flow = null;
  /** @type {import("./recording.js").Trail | null} The packet that is followed. */
  trail = null;

  /**
   * @param {import("./recording.js").Recording} recording
   * @param {() => void} redraw
   * @param {(loss: Loss) => void} goTo Shows the time and the place of a loss.
   * @param {(trail: import("./recording.js").Trail) => void} goToEnd Shows the time at which a trail ends.
   */
  constructor(recording, redraw, goTo, goToEnd) {
    this.recording = recording;
    this.redraw = redraw;
    this.goTo = goTo;
    this.goToEnd = goToEnd;
    /** The listed losses of the cause and the flow. */
    this.losses = recording.losses;
  }

  /** @param {Tab} tab */
  open(tab) {
    this.tab = tab;
    this.redraw();
  }

  /** @param {number} node */
  pickNode(node) {
    this.node = node;
    this.pinned = null;
    this.hovered = null;
    this.open("nodes");
  }

  /** @param {Target} target Pinning it again lets it go. */
  pin(target) {
    this.pinned = target === this.pinned ? null : target;
    this.loss = null;
    this.trail = null;
    this.redraw();
  }

  /** @param {Target | null} target */
  hover(target) {
    this.hovered = target;
    this.redraw();
  }

  /** @param {import("./recording.js").Cause | null} cause Picking it again lets it go. */
  pickCause(cause) {
    this.cause = cause === this.cause ? null : cause;
    this.narrow();
  }

  /** @param {import("./recording.js").Flow | null} flow Picking it again lets it go. */
  pickFlow(flow) {
    this.flow = flow === this.flow ? null : flow;
    this.cause = null;
    this.pinned = null;
    this.loss = null;
    this.trail = null;
    this.narrow();
  }

  /**
   * @param {import("./recording.js").Trail} trail Following it again lets it go.
   * @param {boolean} toItsEnd
   */
  follow(trail, toItsEnd) {
    this.trail = trail === this.trail ? null : trail;
    this.pinned = null;
    this.loss = null;
    if (this.trail && toItsEnd) this.goToEnd(trail);
    else this.redraw();
  }

  narrow() {
    const { cause, flow } = this;
    const ofCause = cause?.listed ?? this.recording.losses;
    this.losses = ofCause.filter(({ from, to }) => !flow || (from === flow.from && to === flow.to));
    this.redraw();
  }

  /** @param {Loss | undefined} loss */
  pickLoss(loss) {
    if (!loss) return;
    this.loss = loss;
    this.trail = null;
    this.pinned = null;
    this.tab = "losses";
    this.goTo(loss);
  }

  /**
   * Returns the loss after or before the picked one, or else after or before a time.
   * @param {1 | -1} direction
   * @param {number} t
   * @returns {Loss | undefined}
   */
  lossBeside(direction, t) {
    const index = this.loss?.at === t ? this.losses.indexOf(this.loss) : -1;
    if (index >= 0) return this.losses[index + direction];
    return direction > 0 ? this.losses.find(({ at }) => at >= t) : this.losses.findLast(({ at }) => at <= t);
  }

  /** Lets go of all but the node. */
  clear() {
    this.hovered = null;
    this.pickFlow(null);
  }

  /**
   * Returns the route to trace. One under the pointer comes before a picked loss, and the others after it.
   * @returns {{from: number, target: Target} | null}
   */
  route() {
    const { node, flow } = this;
    const target = this.hovered ?? this.pinned;
    if (target !== null) return { from: node, target };
    if (this.loss || this.trail || !flow || flow.toMember || flow.to === nobody) return null;
    const ends = flow.to === wired ? [flow.from] : [flow.from, flow.to];
    if (!ends.every((end) => end in this.recording.names)) return null;
    return { from: flow.from, target: flow.to === wired ? this.recording.wired : flow.to };
  }
}
