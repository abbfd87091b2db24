// Starts the page, runs its frames, and offers window.pipecam to a script that is added to it.
import { camera, centreOn, dot, face, lookFrom, plus, resizeView, toPixel } from './camera.js';
import { clockText, counted, disclose, element, rounded } from './elements.js';
import { FlatRenderer } from './flat.js';
import { facts, job, loadJob, placeAt, pointOfLine, timeAt, toolPlace, typeOf, upAt } from './job.js';
import { watchKeys } from './keys.js';
import { startLegend } from './legend.js';
import { select, showFinding, startListing } from './listing.js';
import { drawOverlay, toolShown } from './overlay.js';
import { findingAt, moveAt } from './pick.js';
import { watchPointer } from './pointer.js';
import { Renderer } from './renderer.js';
import { changed, clamp, highestLayer, listeners, lowestLayer, shown } from './shown.js';
import { sourceLine } from './source.js';
import { layerWord, pause, startTimeline } from './timeline.js';

const MOST_DOTS_PER_PX = 2;

/** @param {string} id */
const canvasOf = (id) => /** @type {HTMLCanvasElement} */ (document.getElementById(id));
const overlayPen = /** @type {CanvasRenderingContext2D} */ (canvasOf('overlay').getContext('2d'));
/** @type {Renderer | FlatRenderer | null} */
let renderer = null;
let isFramePending = false, isOverlayStale = true;
/** @type {{resolve: () => void, isWhole: boolean}[]} */
let awaitingDrawn = [];

function runFrame() {
    if (isOverlayStale) drawOverlay(overlayPen);
    isOverlayStale = false;
    isFramePending = renderer !== null && renderer.frame();
    if (isFramePending) requestAnimationFrame(runFrame);
    const isDue = (/** @type {{isWhole: boolean}} */ { isWhole }) =>
        !isFramePending || (!isWhole && renderer !== null && renderer.isShown());
    awaitingDrawn.filter(isDue).forEach(({ resolve }) => resolve());
    awaitingDrawn = awaitingDrawn.filter((waiter) => !isDue(waiter));
}

/** @param {boolean} isMarksOnly */
function requestFrame(isMarksOnly) {
    if (renderer && !isMarksOnly) renderer.invalidate();
    if (!isFramePending) requestAnimationFrame(runFrame);
    isFramePending = isOverlayStale = true;
}

function fitStage() {
    const { clientWidth, clientHeight } = element('stage'), dots = Math.min(devicePixelRatio, MOST_DOTS_PER_PX);
    const [width, height] = [clientWidth, clientHeight].map((px) => Math.max(Math.round(px * dots), 1));
    Object.assign(overlayPen.canvas, { width, height });
    if (renderer) renderer.resize(width, height);
    resizeView(clientWidth, clientHeight);
}

/**
 * A canvas keeps its kind of context, so it is replaced.
 * @param {string} reason
 */
function fallBack(reason) {
    const canvas = /** @type {HTMLCanvasElement} */ (canvasOf('view').cloneNode());
    canvasOf('view').replaceWith(canvas);
    renderer = new FlatRenderer(/** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d')));
    element('notice').textContent = `The view is flat and unshaded: ${reason}.`;
    fitStage();
}

function startRenderer() {
    const gl = canvasOf('view').getContext('webgl2', { antialias: false,  powerPreference: 'high-performance' });
    if (!gl) return fallBack('this browser has no WebGL 2');
    canvasOf('view').addEventListener('webglcontextlost',
        () => fallBack('the browser has taken WebGL away; load the page again'));
    try {
        renderer = new Renderer(gl);
    } catch (error) {
        return fallBack(error instanceof Error ? error.message : String(error));
    }
    return fitStage();
}

// Work on one side of a shaft may lie behind it.
function chooseViewpoint() {
    lookFrom(facts.viewpoint);
    let outward = [0, 0, 0], count = 0;
    for (let i = 0; facts.isOnShaft && facts.viewpoint === 'auto' && i < job.count; i += 1 + (job.count >> 12)) {
        if (typeOf(i) < 0) continue;
        outward = plus(outward, upAt(placeAt(i)), 1);
        count++;
    }
    if (Math.hypot(...outward) > count / 3 && dot(outward, camera.near) < count / 3) face(outward);
}

function startHeader() {
    const size = plus(facts.high, facts.low, -1).map((mm) => rounded(mm, 1)).join(' × ');
    element('summary').textContent = job.count
        ? `${size} mm · ${counted(job.layerNumbers.length, layerWord)} · about ${clockText(timeAt(job.last))}` : '';
    for (const name of ['iso', 'top', 'front', 'side']) {
        element(`look-${name}`).addEventListener('click', () => lookFrom(name));
    }
    for (const id of ['menu', 'help']) element(id).addEventListener('click', () => disclose(id));
}

/** @param {number} x @param {number} y @param {number} slackPx */
function clickAt(x, y, slackPx) {
    const finding = findingAt(x, y);
    if (finding) showFinding(finding);
    else select(Math.ceil(moveAt(x, y, slackPx)));
}

/** @param {number} x @param {number} y @param {number} slackPx */
function centreAt(x, y, slackPx) {
    const along = moveAt(x, y, slackPx);
    if (along >= 0) centreOn(placeAt(along));
}

async function start() {
    document.title = element('name').textContent = facts.name;
    disclose('menu', getComputedStyle(element('panel')).position !== 'absolute');
    // An added script may choose what is shown, so it must have run before the first frame.
    const parsed = new Promise((resolve) => addEventListener('DOMContentLoaded', resolve));
    await Promise.all([loadJob(), parsed]);
    element('notice').textContent = '';
    shown.along = job.last;
    listeners.push(requestFrame);
    startHeader();
    startTimeline();
    startLegend();
    startListing();
    startRenderer();
    chooseViewpoint();
    watchKeys();
    watchPointer(overlayPen.canvas, clickAt, centreAt);
    const stage = element('stage');
    new ResizeObserver(() => {
        if (stage.clientWidth !== camera.width || stage.clientHeight !== camera.height) fitStage();
    }).observe(stage);
}

/**
 * On the chords of the line that runs, the place nearest to the tool.
 * @param {number} line @param {number[] | null} place
 */
function progressOf(line, place) {
    const last = pointOfLine(line);
    let best = { along: last, distance: Infinity };
    for (let point = last; place && point > 0 && job.lines[point] === line; point--) {
        const from = placeAt(point - 1), way = plus(placeAt(point), from, -1);
        const along = point - 1 + clamp(dot(plus(place, from, -1), way) / (dot(way, way) || 1), 0, 1);
        const distance = Math.hypot(...plus(placeAt(along), place, -1));
        if (distance < best.distance) best = { along, distance };
    }
    return best.along;
}

/** @typedef {{line?: number, x?: number, y?: number, z?: number, a?: number, toolOn?: boolean}} MachineState */
let followed = 'null';

/** @param {MachineState | null} machine */
function followMachine(machine) {
    if (followed === JSON.stringify(machine)) return;
    followed = JSON.stringify(machine);
    const { line, x, y, z, a, toolOn } = machine || {};
    const place = typeof x === 'number' ? toolPlace([x, y || 0, z || 0, a || 0]) : null;
    const along = machine ? progressOf(line || 0, place) : job.last;
    const isMarksOnly = along === shown.along && shown.isFollowing === Boolean(machine);
    pause();
    Object.assign(shown, { along, isFollowing: Boolean(machine), tool: place && { place, isOn: Boolean(toolOn) } });
    if (shown.line && shown.selected < 0 && line) shown.line = line;
        changed(isMarksOnly);
    // A machine that keeps moving would keep them waiting for ever.
    awaitingDrawn.splice(0).forEach(({ resolve }) => resolve());
}

function reportState() {
    const tool = toolShown(), machine = JSON.parse(followed);
    return {
        line: machine ? machine.line : job.lines[Math.ceil(shown.along)] || 0,
        tool: tool && tool.place,
        layers: [lowestLayer(), highestLayer()].map((layer) => job.layerNumbers[layer]),
        seconds: timeAt(shown.along),
        usesWebGL: renderer instanceof Renderer,
    };
}

const ready = start();
ready.catch((error) => { element('notice').textContent = `This page needs a browser of 2023 or later: ${error}`; });

// gcode-view(1) describes these.
Object.assign(window, {
    pipecam: {
        ready,
        follow: (/** @type {MachineState | null} */ machine) => ready.then(() => followMachine(machine || null)),
        drawn: (isWhole = true) => ready.then(() => new Promise((resolve) => {
            awaitingDrawn.push({ resolve: () => resolve(undefined), isWhole });
            requestFrame(true);
        })),
        state: reportState,
        text: sourceLine,
        pixel: (/** @type {number[]} */ place) => {
            const [x, y] = toPixel(place), { left, top } = element('stage').getBoundingClientRect();
            return [left + x, top + y];
        },
    },
});
