// The packets that spread to a group or wait in stores: what their trails say of one moment, and the tab that lists them.
import { byId, count, make, seconds, setText } from "./dom.js";
import { nameOf, pathText } from "./recording.js";
import { LiveTable } from "./table.js";

/** @typedef {import("./recording.js").Trail} Trail */

/** The list shows this many packets at a time. */
const trailRows = 50;

/**
 * Returns what has become of a packet up to a time.
 * @param {Trail} trail
 * @param {number} t
 */
export function trailAt({ hops, stays, arrivals, misses }, t) {
  const isPast = (/** @type {{at: number}} */ { at }) => at <= t + 1e-9;
  return {
    hops: hops.filter(isPast),
    holders: stays.filter((stay) => isPast(stay) && (stay.until === null || t < stay.until)).map(({ node }) => node),
    reached: arrivals.filter(isPast).map(({ node }) => node),
    missed: misses.filter(isPast).map(({ node }) => node),
  };
}

/**
 * Returns when a packet's fate was known, or else when it last moved.
 * @param {Trail} trail
 */
export function endOf({ sent, hops, arrivals, misses }) {
  const fates = [...arrivals, ...misses];
  return (fates.length > 0 ? fates : hops).reduce((last, { at }) => Math.max(last, at), sent);
}

/**
 * @param {import("./recording.js").Recording} recording
 * @param {Trail} trail
 */
export function endsText(recording, { from, to, group }) {
  return group ? `${nameOf(recording, from)} → group` : pathText(recording, [from, to]);
}

/**
 * @param {import("./recording.js").Recording} recording
 * @param {Trail} trail
 * @param {number} t
 * @returns {import("./story.js").Story}
 */
export function trailStory(recording, trail, t) {
  const { tag, from, to, group, sent, members, route, arrivals } = trail;
  const { holders, reached, missed } = trailAt(trail, t);
  const head = `Packet ${tag} from ${nameOf(recording, from)} to ${group ? `the group ${group}` : nameOf(recording, to)}.`;
  if (t < sent) return { head, text: `It will be sent at ${seconds(sent)}.` };
  if (group) return { head, text: `It has reached ${reached.length} of ${members} members${missed.length > 0 ? `, and missed ${nodesText(recording, missed)}` : ""}.` };
  const facts = [holders.length > 0 ? `It is stored at ${nodesText(recording, holders)}.` : "No node stores it."];
  if (reached.length > 0) facts.unshift(`It went ${pathText(recording, route)}, and arrived after ${seconds(arrivals[0].at - sent)}.`);
  if (missed.length > 0) facts.unshift("It is lost.");
  return { head, text: facts.join(" ") };
}

/**
 * Names a few nodes, or counts many.
 * @param {import("./recording.js").Recording} recording
 * @param {number[]} nodes
 */
function nodesText(recording, nodes) {
  const mostNamed = 8;
  return nodes.length > mostNamed ? `${nodes.length} nodes` : nodes.map((node) => nameOf(recording, node)).join(", ");
}

/** @param {Trail} trail */
function fateText({ group, members, arrivals, misses }) {
  if (group) return `${arrivals.length} of ${members}`;
  if (arrivals.length > 0) return "arrived";
  return misses.length > 0 ? "lost" : "waits";
}

export class TrailTab {
  element = byId("trails", HTMLElement);
  table = new LiveTable();
  earlier = make("button", "Earlier");
  later = make("button", "Later");
  range = make("span");
  pager = Object.assign(make("p", this.earlier, this.range, this.later), { className: "pager" });
  /** The index of the first packet that the list shows. */
  first = 0;
  /** @type {Trail | null | undefined} The packet that was picked when the list was filled. */
  shown;

  /**
   * @param {import("./recording.js").Recording} recording
   * @param {import("./selection.js").Picked} picked
   */
  constructor(recording, picked) {
    this.recording = recording;
    this.picked = picked;
    this.earlier.onclick = () => this.turn(-trailRows);
    this.later.onclick = () => this.turn(trailRows);
    this.element.append(this.table.element, this.pager);
    byId("open-trails", HTMLElement).hidden = recording.trails.listed.length === 0;
  }

  show() {
    if (this.shown !== this.picked.trail) this.fill();
  }

  /** @param {number} rows */
  turn(rows) {
    this.first += rows;
    this.fill();
    this.table.body.querySelector("button")?.focus();
  }

  fill() {
    const { picked, recording, first } = this;
    const { listed, stride } = recording.trails;
    const page = listed.slice(first, first + trailRows);
    this.shown = picked.trail;
    this.table.show({
      title: `Packets that spread or waited${stride > 1 ? `: 1 in ${stride}` : ""}`,
      columns: ["sent (s)", "packet", "flow", "fate"],
      note: "Pick one to follow it as the run plays.",
      rows: page.map((trail) => ({
        key: String(trail.tag),
        cells: [trail.sent.toFixed(3), String(trail.tag), endsText(recording, trail), fateText(trail)],
        isPicked: trail === picked.trail,
        pick: () => picked.follow(trail, true),
      })),
    });
    this.pager.hidden = listed.length <= trailRows;
    this.earlier.disabled = first === 0;
    this.later.disabled = first + trailRows >= listed.length;
    setText(this.range, `${count(first + 1)} to ${count(first + page.length)} of ${count(listed.length)}`);
  }
}
