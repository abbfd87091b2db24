// The job: its facts and its points. Segment i runs from point i - 1 to point i. A place along the
// path is such an index with a fraction, so 7.5 is half way from point 7 to point 8.
import { countOf, inflate, readColumn } from './unpack.js';

/** @typedef {{name: string, title: string, range: number[], stops: number[]}} Scale */
/** @typedef {{severity: string, line: number, point: number, rule: string, message: string}} Finding */
/** @typedef {{name: string, colour: number, isSeeThrough: boolean, low: number[], high: number[], cell: number}} Solid */
/** @typedef {{name: string, colour: number, corner: number[], cell: number, columns: number, rows: number}} Stock */
/**
 * As pack.c writes them.
 * @typedef {{name: string, work: string, kinematics: string, viewpoint: string, colouring?: string,
 *     centre: number[], low: number[], high: number[], bed?: number[], travelColour: number,
 *     isReversed: boolean, isOnShaft: boolean, isFaulty: boolean, hasBeads: boolean,
 *     showsBeads: boolean, showsTravel: boolean, types: {name: string, colour: number}[],
 *     scales: Scale[], findings: Finding[], solids: Solid[], stock?: Stock,
 *     columns: Record<string, number[]>}} Facts
 */

export const TRAVEL = -1, NOT_DRAWN = -2;
export const ROW_POINTS = 2048; // the arrays are padded to whole rows of a texture
export const MICRON = 0.001;

const holder = /** @type {HTMLElement} */ (document.getElementById('job'));
/** @type {Facts} */
export const facts = JSON.parse(holder.dataset.facts || '');

const pointCount = facts.columns.x[2];
const paddedCount = Math.ceil((pointCount + 1) / ROW_POINTS) * ROW_POINTS;
export const job = {
    count: pointCount,
    last: Math.max(pointCount - 1, 0),
    packed: { bytes: new Uint8Array(), places: facts.columns },
    places: new Float32Array(4 * paddedCount), // x, y, z and type
    sizes: new Float32Array(4 * paddedCount), // width, height, feed and level
    lines: new Uint32Array(pointCount),
    times: new Float64Array(pointCount), // from the start, in seconds
    starts: new Uint32Array(), // the points at which work starts
    retractions: new Uint32Array(),
    layerNumbers: new Int32Array(),
    layerFirsts: new Uint32Array(),
    layerHeights: new Float64Array(),
    pointOfLine: new Uint32Array(),
    stockHeights: new Float32Array(),
    low: facts.low.slice(), // around the work and the solids
    high: facts.high.slice(),
};

/** @param {number} point */
export const typeOf = (point) => job.places[4 * point + 3];
/** @param {number} layer */
export const layerLast = (layer) => (layer + 1 < job.layerFirsts.length ? job.layerFirsts[layer + 1] - 1 : job.last);

/** @param {number} along */
export function placeAt(along) {
    const point = Math.floor(along), share = along - point;
    return [0, 1, 2].map((axis) => (1 - share) * job.places[4 * point + axis] + share * job.places[4 * point + 4 + axis]);
}

/**
 * The way in which beads are stacked, and from which the tool comes.
 * @param {number[]} place
 */
export function upAt([, y, z]) {
    if (facts.work === 'turn') return [1, 0, 0];
    const radius = Math.hypot(y - facts.centre[0], z - facts.centre[1]);
    return facts.isOnShaft && radius ? [0, (y - facts.centre[0]) / radius, (z - facts.centre[1]) / radius] : [0, 0, 1];
}

/**
 * How many of the rising values are at most `limit`.
 * @param {ArrayLike<number>} values @param {number} limit
 */
export function countUpTo(values, limit) {
    let low = 0, high = values.length;
    while (low < high) {
        const middle = (low + high) >> 1;
        if (values[middle] <= limit) low = middle + 1;
        else high = middle;
    }
    return low;
}

/** @param {number} along */
export const layerAt = (along) => Math.max(countUpTo(job.layerFirsts, Math.ceil(along)) - 1, 0);

/** @param {number} along */
export function timeAt(along) {
    const point = Math.floor(along), start = job.times[point] || 0;
    return point < job.last ? start + (along - point) * (job.times[point + 1] - start) : start;
}

/** @param {number} seconds */
export function alongAt(seconds) {
    const point = Math.max(countUpTo(job.times, seconds) - 1, 0);
    if (point >= job.last) return job.last;
    return point + Math.max(seconds - job.times[point], 0) / (job.times[point + 1] - job.times[point] || 1);
}

/**
 * The last point of this line, or of the nearest one before it that moves.
 * @param {number} line
 */
export const pointOfLine = (line) => job.pointOfLine[Math.min(line, job.pointOfLine.length - 1)] || 0;

/**
 * What a colouring other than by type shows of a segment.
 * @param {number} point @param {string} colouring
 */
export function valueOf(point, colouring) {
    const y = job.places[4 * point + 1], z = job.places[4 * point + 2];
    if (colouring === 'height') return facts.isOnShaft ? Math.hypot(y - facts.centre[0], z - facts.centre[1]) : z;
    return job.sizes[4 * point + (colouring === 'width' ? 0 : colouring === 'feed' ? 2 : 3)];
}

/**
 * Forward kinematics: where joints put the tool on the part.
 * @param {number[]} joints
 */
export function toolPlace([x, y, z, a]) {
    const [u, v] = facts.centre, turn = (facts.isReversed ? -1 : 1) * Math.PI / 180;
    if (facts.kinematics === 'polar') return [u + x * Math.cos(turn * y), v + x * Math.sin(turn * y), z];
    if (!facts.isOnShaft) return [x, y, z];
    const cos = Math.cos(turn * a), sin = Math.sin(turn * a);
    return [x, u + (y - u) * cos - (z - v) * sin, v + (y - u) * sin + (z - v) * cos];
}

function findMarks() {
    const { places } = job, retracts = readColumn(job.packed, 'retracts', new Uint8Array(job.count));
    const starts = [], retractions = [];
    for (let i = 1, isWorking = false; i < job.count; i++) {
        const at = 4 * i, works = typeOf(i) >= 0;
        const moves = places[at] !== places[at - 4] || places[at + 1] !== places[at - 3]
            || places[at + 2] !== places[at - 2];
        if (works && !isWorking) starts.push(i - 1);
        if (retracts[i]) retractions.push(i);
        isWorking = works || (isWorking && !moves && !retracts[i]);
    }
    job.starts = Uint32Array.from(starts);
    job.retractions = Uint32Array.from(retractions);
}

// As pc_points_by_line() does, since the text is packed against it.
function indexLines() {
    let most = 0;
    for (let i = 0; i < job.count; i++) most = Math.max(most, job.lines[i]);
    const points = new Uint32Array(most + 1);
    for (let i = 0; i < job.count; i++) points[job.lines[i]] = i;
    for (let line = 1; line <= most; line++) points[line] = points[line] || points[line - 1];
    job.pointOfLine = points;
}

/** @param {number[]} place */
function widenBounds(place) {
    job.low = job.low.map((value, axis) => Math.min(value, place[axis]));
    job.high = job.high.map((value, axis) => Math.max(value, place[axis]));
}

function measure() {
    let width = 0, height = 0;
    for (let i = 0; facts.hasBeads && i < job.count; i++) {
        width = Math.max(width, job.sizes[4 * i]);
        height = Math.max(height, job.sizes[4 * i + 1]);
    }
    const below = facts.low[2] >= 0 && !facts.isOnShaft ? Math.min(height, facts.low[2]) : height;
    widenBounds(facts.low.map((value, axis) => value - (axis < 2 ? width / 2 : below)));
    widenBounds(facts.high.map((value, axis) => value + (axis < 2 ? width / 2 : 0)));
    for (const solid of facts.solids) [solid.low, solid.high].forEach(widenBounds);
    for (const { severity, point } of facts.findings) {
        if (severity === 'error' && point >= 0) widenBounds(placeAt(point));
    }
    if (!facts.stock) return;
    const { corner, cell, columns, rows } = facts.stock;
    widenBounds(corner);
    widenBounds([corner[0] + cell * columns, corner[1] + cell * rows,
        corner[2] + job.stockHeights.reduce((a, b) => Math.max(a, b))]);
}

export async function loadJob() {
    const packed = await inflate(holder.textContent || '', facts.columns);
    holder.remove();
    Object.assign(job, { packed });
    ['x', 'y', 'z', 'type'].forEach((name, i) => readColumn(packed, name, job.places, i < 3 ? MICRON : 1, 4, i));
    ['width', 'height', 'feed', 'level'].forEach((name, i) =>
        readColumn(packed, name, job.sizes, [MICRON, MICRON, 1, 0.01][i], 4, i));
    readColumn(packed, 'line', job.lines);
    readColumn(packed, 'time', job.times, 0.001);
    const layers = countOf(packed, 'layerFirst');
    job.layerNumbers = readColumn(packed, 'layerNumber', new Int32Array(layers));
    job.layerFirsts = readColumn(packed, 'layerFirst', new Uint32Array(Math.max(layers, 1)));
    job.layerHeights = readColumn(packed, 'layerHeight', new Float64Array(layers), MICRON);
    if (facts.stock) job.stockHeights = readColumn(packed, 'stock', new Float32Array(countOf(packed, 'stock')), MICRON);
    findMarks();
    indexLines();
    measure();
}
