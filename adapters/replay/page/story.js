// The lines under the map, which say in words what is drawn on it.
import { byId, count, seconds, setText } from "./dom.js";
import { lostAt, nameOf, nobody, pathText } from "./recording.js";

/** @typedef {{head: string, text: string}} Story */
/** @typedef {import("./recording.js").Recording} Recording */

/**
 * @param {Recording} recording
 * @param {import("./recording.js").Loss} loss
 * @returns {Story}
 */
export function lossStory(recording, loss) {
  const { tag, from, to, sent, at, reason, route, next, best, cause } = loss;
  const name = (/** @type {number} */ node) => nameOf(recording, node);
  const start = route[0] === from ? "" : "… ";
  const way = route.length > 1 ? `went ${start}${pathText(recording, route)}` : "never left its source";
  const missed = next === nobody ? "" : ` on its way to ${name(next)}`;
  const when = at === sent ? "at once" : `after ${timeSpan(at - sent)}`;
  let text = `Packet ${tag} from ${name(from)} to ${name(to)} ${way}, and was dropped${missed} as ${reason} ${when}.`;
  if (loss.toMember) {
    const nearest = route.length > 1 ? `${way} and no further` : "came no nearer than its source";
    text = `Packet ${tag} from ${name(from)} to the member ${name(to)} ${nearest}.`;
  }
  if (best.length > 1) text += ` The best path from ${name(lostAt(loss))} was then ${pathText(recording, best)}.`;
  return { head: `${cause.name}: ${cause.meaning}.`, text };
}

/** @param {number} span */
function timeSpan(span) {
  return span < 1 ? `${(1000 * span).toFixed(1)} ms` : seconds(span);
}

/**
 * @param {Recording} recording
 * @param {import("./trace.js").Trace} trace
 * @param {import("./trace.js").Target} target
 * @returns {Story}
 */
export function traceStory(recording, { path, ending }, target) {
  const to = typeof target === "number" ? nameOf(recording, target) : target;
  const route = typeof target === "string" && target.endsWith("/0") ? "default route" : `route to ${to}`;
  const way = path.length > 1 ? `It goes ${pathText(recording, path)}. ` : "";
  return { head: `The ${route} from ${nameOf(recording, path[0])}.`, text: way + ending };
}

/**
 * Tells of the picked cause or flow, or else says what to do.
 * @param {Recording} recording
 * @param {import("./selection.js").Picked} picked
 * @returns {Story}
 */
export function idleStory(recording, { cause, flow }) {
  if (cause) return { head: `${cause.name}: ${cause.meaning}.`, text: "Pick a packet to see its path." };
  if (flow) return { head: `The flow ${pathText(recording, [flow.from, flow.to])}.`, text: `It delivered ${count(flow.delivered)} and lost ${count(flow.lost)}.` };
  const losses = recording.losses.length > 0 ? "Pick a lost packet, in the list or above the timeline, to see its path. " : "";
  return { head: "", text: `${losses}Pick a node for its tables, and one of its routes to trace it.` };
}

/** @param {Story} story */
export function tell({ head, text }) {
  setText(byId("story-head", HTMLElement), head);
  setText(byId("story-text", HTMLElement), text);
  byId("clear", HTMLButtonElement).hidden = head === "";
}
