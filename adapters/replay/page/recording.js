// The recording that the page carries, and what it says of one moment. Times are in seconds.

/** @typedef {[number, number]} Point */
/** @typedef {[number, number] | [number, number, number]} Place A height of zero is left out. */
/** @typedef {string | (number | string)[]} Cell Text, or a list of nodes and other addresses. */
/** @typedef {{title: string, columns: string[], total: number, rows: Cell[][]}} Table */
/** @typedef {{agents: number, tables: Table[]}} State The first table has the routes. */
/** @typedef {"data" | "control" | "agents" | "arrivals"} Kind */
/** @typedef {{stride: number, gaps: number[], times: number[], from: number[], to: number[]}} Marks */
/**
 * @template T
 * @typedef {{step: number, times: number[][], values: T[][]}} Series The changes of a value, by node.
 */
/**
 * @typedef {object} Loss A lost packet. Its nodes may be `wired` or `nobody`.
 * @property {number} tag
 * @property {number} from
 * @property {number} to
 * @property {number} sent
 * @property {number} at When its last copy ended.
 * @property {string} reason Under which it counts among the drops.
 * @property {number[]} route The nodes that it came to. It ended at the last.
 * @property {number} next The node to which it was then being sent.
 * @property {number[]} best The best true path from there, or none.
 * @property {boolean} [toMember] It was for a group, and `to` is a member that missed it.
 * @property {Cause} cause
 */
/** @typedef {{at: number, node: number}} Visit */
/**
 * @typedef {object} Trail The way of a packet that spread to a group, or waited in stores.
 * @property {number} tag
 * @property {number} from
 * @property {number} to Of a unicast.
 * @property {string} group Its address, or empty for a unicast.
 * @property {number} sent
 * @property {number} members How many nodes it was for.
 * @property {(Visit & {from: number})[]} hops The first that brought it to each node.
 * @property {(Visit & {until: number | null})[]} stays In stores.
 * @property {Visit[]} arrivals
 * @property {Visit[]} misses The nodes for which it was lost.
 * @property {number[]} route Of the copy of a unicast that arrived.
 */
/** @typedef {{name: string, meaning: string, lost: number, stride: number, listed: Loss[]}} Cause */
/** @typedef {{from: number, to: number, delivered: number, lost: number, first: number, last: number, toMember: boolean, causes: Record<string, number>}} Flow */
/**
 * @typedef {object} Recording
 * @property {number} start
 * @property {number} end
 * @property {string[]} names
 * @property {string[]} addrs
 * @property {Point[] | null} layout Where to draw the nodes of a graph.
 * @property {Series<Place | null>} places Null while the radio is off.
 * @property {Series<number[] | null>} links Who hears the node. Null while it is down.
 * @property {Series<[number, number][]>} [qualities] A node and a percentage, for each link that loses frames.
 * @property {Series<[number, number]>} [batteries] The thousandths that are left, and the capacity in joules.
 * @property {Series<[number, ...string[]]>} [holdings] How many packets the node stores, and the groups that it has joined.
 * @property {{stride: number, listed: Trail[]}} trails
 * @property {Series<State>} states
 * @property {Record<Kind, Marks>} marks
 * @property {{at: number, text: string}[]} notes
 * @property {{since: number, sent: number, delivered: number, lost: number, control: number, flows: number}} totals
 * @property {Cause[]} causes The commonest comes first.
 * @property {Loss[]} losses Those that the causes list, in the order of time.
 * @property {Flow[]} flows The worst comes first.
 * @property {{name: string, nodes: number[]}[]} roles
 * @property {number[]} gateways
 * @property {string} wired The address of the host beyond the gateways.
 */

/** These stand in place of a node's number. */
export const nobody = -1;
export const wired = -2;

/** A sentence lists this many nodes of a path. A longer one shows its start and its end. */
const nodesShown = 12;

/** @type {Kind[]} */
export const kinds = ["control", "data", "agents", "arrivals"];

/** @param {string} base64 */
export async function unpack(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length).map((_, i) => text.charCodeAt(i));
  /** @type {Recording} */
  const recording = await new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
  for (const marks of Object.values(recording.marks)) {
    let microseconds = 0;
    marks.times = marks.gaps.map((gap) => (microseconds += gap) / 1e6);
  }
  for (const cause of recording.causes) {
    for (const loss of cause.listed) loss.cause = cause;
  }
  recording.losses = recording.causes.flatMap((cause) => cause.listed).sort((a, b) => a.at - b.at || a.tag - b.tag);
  return recording;
}

/**
 * @param {Recording} recording
 * @param {number} node
 */
export function nameOf({ names }, node) {
  if (node === wired) return "wired";
  if (node === nobody) return "nobody";
  return names[node] ?? String(node);
}

/**
 * @param {Recording} recording
 * @param {number[]} path
 */
export function pathText(recording, path) {
  const names = path.map((node) => nameOf(recording, node));
  if (names.length > nodesShown) names.splice(nodesShown / 2, names.length - nodesShown, "…");
  return names.join(" → ");
}

/**
 * Returns the node at which a packet was lost.
 * @param {Loss} loss
 */
export function lostAt({ route }) {
  return route[route.length - 1];
}

/**
 * Counts the sorted times that are not after t.
 * @param {number[]} times
 * @param {number} t
 */
export function countUpTo(times, t) {
  let [low, high] = [0, times.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (times[middle] <= t + 1e-9) low = middle + 1;
    else high = middle;
  }
  return low;
}

/**
 * @template T
 * @param {Series<T>} series
 * @param {number} node
 * @param {number} t
 * @returns {T | undefined} Undefined before the node was added.
 */
export function valueAt(series, node, t) {
  return series.values[node][countUpTo(series.times[node], t) - 1];
}

/**
 * Returns the nodes that hear a node, each with the percentage of its frames that arrive there.
 * @param {Recording} recording
 * @param {number} node
 * @param {number} t
 * @returns {Map<number, number>}
 */
export function linksAt({ links, qualities }, node, t) {
  const neighbors = valueAt(links, node, t);
  const heard = new Map(neighbors?.map((other) => [other, 100]));
  for (const [other, percent] of (neighbors && qualities && valueAt(qualities, node, t)) ?? []) {
    if (valueAt(links, other, t)) heard.set(other, percent); // the qualities may be older than a crash
  }
  return heard;
}

/**
 * Returns the share of a node's battery that is left, and its capacity, if it has one.
 * @param {Recording} recording
 * @param {number} node
 * @param {number} t
 */
export function batteryAt({ batteries }, node, t) {
  const value = batteries && valueAt(batteries, node, t);
  return value && { share: value[0] / 1000, capacity: value[1] };
}

/**
 * Returns how many packets a node stores, and the groups that it has joined.
 * @param {Recording} recording
 * @param {number} node
 * @param {number} t
 */
export function holdingAt({ holdings }, node, t) {
  const [stored, ...groups] = (holdings && valueAt(holdings, node, t)) ?? [0];
  return { stored, groups };
}

/**
 * Returns a node's x, y and height, between two samples if it moves.
 * @param {Series<Place | null>} places
 * @param {number} node
 * @param {number} t
 */
function coordinatesAt(places, node, t) {
  const times = places.times[node];
  const next = countUpTo(times, t);
  const [from, to] = [places.values[node][next - 1], places.values[node][next]];
  if (!from || !to) return from ?? null;
  const departure = Math.max(times[next - 1], times[next] - places.step);
  const share = Math.max(0, (t - departure) / (times[next] - departure));
  return [0, 1, 2].map((axis) => (from[axis] ?? 0) + share * ((to[axis] ?? 0) - (from[axis] ?? 0)));
}

/**
 * Returns where a node is on the map.
 * @param {Recording} recording
 * @param {number} node
 * @param {number} t
 * @returns {Point | null}
 */
export function placeAt({ layout, places, links }, node, t) {
  if (layout) return valueAt(links, node, t) === undefined ? null : layout[node];
  const at = coordinatesAt(places, node, t);
  return at && [at[0], at[1]];
}

/**
 * @param {Recording} recording
 * @param {number} node
 * @param {number} t
 */
export function heightAt({ places }, node, t) {
  return coordinatesAt(places, node, t)?.[2] ?? 0;
}
