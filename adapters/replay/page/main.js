// Loads the recording, and joins the parts of the page.
import { showAbout, showLegends, showTotals } from "./about.js";
import { byId } from "./dom.js";
import { listenToKeys } from "./keys.js";
import { NodeMap } from "./map.js";
import { Overlay } from "./overlay.js";
import { Painter } from "./painter.js";
import { Panel } from "./panel.js";
import { kinds, lostAt, unpack, wired } from "./recording.js";
import { rolesOf } from "./roles.js";
import { Picked } from "./selection.js";
import { idleStory, lossStory, tell, traceStory } from "./story.js";
import { Timeline } from "./timeline.js";
import { traceAt } from "./trace.js";
import { endOf, trailAt, trailStory } from "./trails.js";

/** How long a mark shows, in seconds on the screen. */
const markTime = 0.4;
/** More flows than this would hide the links, so their layer starts switched off. */
const fewFlows = 10;

const recording = await unpack(byId("recording", HTMLElement).textContent ?? "");
const roles = rolesOf(recording);
const picked = new Picked(recording, draw, goTo, goToEnd);
const map = new NodeMap(recording, picked);
const panel = new Panel(recording, picked);
const timeline = new Timeline(recording, picked);

/** @param {import("./recording.js").Loss} loss */
function goTo(loss) {
  timeline.pause();
  timeline.seek(loss.at);
  if (map.isCrowdedAtFit) map.frame([...loss.route, loss.next, loss.to]);
  map.reveal(lostAt(loss));
}

/** @param {import("./recording.js").Trail} trail */
function goToEnd(trail) {
  timeline.pause();
  timeline.seek(endOf(trail));
}

/** @param {string} layer */
function shows(layer) {
  return byId(`show-${layer}`, HTMLInputElement).checked;
}

/**
 * Returns what is picked, as the nodes to name, a way to draw it, and its story.
 * @param {number} t
 * @returns {{nodes: number[], draw: (overlay: Overlay) => void, story: import("./story.js").Story}}
 */
function subjectAt(t) {
  const { loss, flow, trail } = picked;
  const route = picked.route();
  if (route) {
    const trace = traceAt(recording, route.from, route.target, t);
    const to = typeof route.target === "number" ? route.target : wired;
    return {
      nodes: [...trace.path, trace.next, to],
      draw: (overlay) => {
        overlay.trace(trace);
        overlay.ends(route.from, to);
      },
      story: traceStory(recording, trace, route.target),
    };
  }
  if (trail) {
    const { holders, reached, missed } = trailAt(trail, t);
    const nodes = [trail.from, trail.to, ...trail.route, ...holders, ...reached, ...missed];
    return { nodes, draw: (overlay) => overlay.trail(trail), story: trailStory(recording, trail, t) };
  }
  if (loss) return { nodes: [...loss.route, ...loss.best, loss.next, loss.to], draw: (overlay) => overlay.loss(loss), story: lossStory(recording, loss) };
  return { nodes: flow ? [flow.from, flow.to] : [], draw: (overlay) => flow && overlay.ends(flow.from, flow.to), story: idleStory(recording, picked) };
}

function draw() {
  const { t } = timeline;
  const span = markTime * timeline.speed;
  const subject = subjectAt(t);
  map.element.classList.toggle("labelled", shows("heights"));
  map.show(t, subject.nodes);
  const painter = new Painter(map, t);
  const overlay = new Overlay(painter);
  if (shows("links")) painter.links(picked.node, shows("poor"));
  if (shows("flows")) overlay.flows(picked.flow ? [picked.flow] : recording.flows);
  kinds.filter(shows).forEach((kind) => painter.marks(kind, span));
  if (shows("lost")) painter.losses(picked.losses, span);
  if (subject.nodes.length > 0) painter.fade();
  painter.ruler();
  if (recording.batteries && shows("batteries")) painter.batteries();
  if (shows("agents")) painter.residents();
  if (recording.holdings && shows("members")) overlay.members();
  subject.draw(overlay);
  if (recording.holdings && shows("stored")) overlay.stores();
  if (shows("roles")) overlay.roles(roles);
  tell(subject.story);
  panel.show(t);
  timeline.show();
}

showTotals(recording);
showAbout(recording);
showLegends(recording);
listenToKeys(timeline, map, picked);
byId("show-flows", HTMLInputElement).checked = recording.flows.length <= fewFlows;
byId("layers", HTMLElement).onchange = draw;
byId("clear", HTMLButtonElement).onclick = () => picked.clear();
const legendButton = byId("open-layers", HTMLButtonElement);
legendButton.onclick = () => {
  legendButton.ariaExpanded = String(legendButton.ariaExpanded !== "true");
};
new ResizeObserver(() => {
  timeline.drawActivity();
  timeline.drawLosses();
  draw();
}).observe(map.element);
timeline.seek(recording.notes.at(-1)?.at ?? recording.start);
byId("notes", HTMLElement).lastElementChild?.scrollIntoView({ block: "nearest" });
byId("loading", HTMLElement).remove();
document.body.ariaBusy = "false";
