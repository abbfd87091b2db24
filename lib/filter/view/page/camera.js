// An orbiting camera. It has perspective, but for the square views, in which sizes can be compared.
import { facts, job } from './job.js';
import { changed, clamp } from './shown.js';

const HALF_FIELD = 0.2; // the tangent of half the angle of view
const RAD_PER_PX = 0.007;
/** @type {Record<string, number[]>} turn and tilt */
const VIEWPOINTS = { iso: [Math.PI / 6, 0.55], top: [0, Math.PI / 2], front: [0, 0], side: [Math.PI / 2, 0] };

export const camera = {
    turn: 0,
    tilt: 0,
    target: [0, 0, 0],
    mmPerPx: 1, // at the target
    hasPerspective: true,
    isFitted: true, // the user has not moved it
    width: 1,
    height: 1,
    right: [1, 0, 0],
    up: [0, 1, 0],
    near: [0, 0, 1], // towards the eye
    matrix: new Float32Array(16), // from places less the target to clip space, by columns
    depthPerMm: 1,
};

/** @param {number[]} a @param {number[]} b */
export const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
/** @param {number[]} a @param {number[]} b @param {number} scale */
export const plus = (a, b, scale) => a.map((value, axis) => value + b[axis] * scale);
export const jobSize = () => Math.max(Math.hypot(...plus(job.high, job.low, -1)), 0.01);
const jobMiddle = () => job.low.map((value, axis) => (value + job.high[axis]) / 2);

function orient() {
    const cos = Math.cos(camera.turn), sin = Math.sin(camera.turn), lean = Math.sin(camera.tilt),
        rise = Math.cos(camera.tilt);
    const axes = [[cos, sin, 0], [-sin * lean, cos * lean, rise], [sin * rise, -cos * rise, lean]];
    // A lathe has Z to the right and X, the radius, away from its operator.
    [camera.right, camera.up, camera.near] = axes.map(([x, y, z]) => (facts.work === 'turn' ? [y, z, x] : [x, y, z]));
}

// The eye stays outside the job however far one zooms in, so nothing is cut off by the near plane.
function project() {
    const { right, up, near, width, height, mmPerPx } = camera;
    const reach = jobSize() + Math.hypot(...plus(camera.target, jobMiddle(), -1));
    const distance = Math.max(Math.min(width, height) / 2 * mmPerPx / HALF_FIELD, 1.5 * reach);
    const shrink = camera.hasPerspective ? 1 / distance : 0;
    const front = camera.hasPerspective ? 0.9 * distance : 4 * distance, back = -8 * distance;
    const slope = (2 - shrink * (front + back)) / (back - front), offset = shrink * front - 1 - slope * front;
    for (let axis = 0; axis < 3; axis++) {
        camera.matrix.set([2 * right[axis] / (width * mmPerPx), 2 * up[axis] / (height * mmPerPx), slope * near[axis],
            -shrink * near[axis]], 4 * axis);
    }
    camera.matrix.set([0, 0, offset, 1], 12);
    camera.depthPerMm = -(slope + offset * shrink);
}

/**
 * The pixel of a place, and how near it is in millimetres.
 * @param {number[]} place
 */
export function toPixel(place) {
    const m = camera.matrix, x = place[0] - camera.target[0], y = place[1] - camera.target[1],
        z = place[2] - camera.target[2];
    const w = Math.max(m[3] * x + m[7] * y + m[11] * z + 1, 0.01);
    return [(1 + (m[0] * x + m[4] * y + m[8] * z) / w) * camera.width / 2,
        (1 - (m[1] * x + m[5] * y + m[9] * z) / w) * camera.height / 2, dot([x, y, z], camera.near)];
}

function fit() {
    camera.target = jobMiddle();
    const corners = [0, 1, 2, 3, 4, 5, 6, 7].map((i) => [0, 1, 2]
        .map((axis) => (i >> axis & 1 ? job.high : job.low)[axis]));
    camera.mmPerPx = jobSize() / Math.min(camera.width, camera.height);
    for (let pass = 0; pass < 3; pass++) {
        project();
        const share = Math.max(...corners.map(toPixel)
            .map(([x, y]) => Math.max(Math.abs(2 * x / camera.width - 1), Math.abs(2 * y / camera.height - 1))));
        camera.mmPerPx *= Math.max(share, 0.3) / 0.9;
    }
}

/** @param {boolean} isFitted */
function moved(isFitted) {
    camera.isFitted = isFitted;
    orient();
    if (isFitted) fit();
    project();
    changed();
}

/** @param {string} name */
export function lookFrom(name) {
    const isFlat = facts.high[2] === facts.low[2] && !facts.hasBeads && !facts.stock && job.count > 0;
    const usual = isFlat || name === 'unrolled' || ['turn', 'laser'].includes(facts.work) ? 'top' : 'iso';
    const viewpoint = name in VIEWPOINTS ? name : usual;
    [camera.turn, camera.tilt] = VIEWPOINTS[viewpoint];
    camera.hasPerspective = viewpoint === 'iso';
    moved(true);
}

/**
 * Turns a shaft's work towards the eye.
 * @param {number[]} outward
 */
export function face([, y, z]) {
    camera.tilt = Math.atan2(z, Math.abs(y));
    camera.turn += y > 0 ? Math.PI : 0;
    moved(true);
}

/** @param {number} width @param {number} height */
export function resizeView(width, height) {
    Object.assign(camera, { width: Math.max(width, 1), height: Math.max(height, 1) });
    moved(camera.isFitted);
}

/** @param {number} dx @param {number} dy in pixels */
export function orbit(dx, dy) {
    camera.turn -= dx * RAD_PER_PX;
    camera.tilt = clamp(camera.tilt + dy * RAD_PER_PX, -Math.PI / 2, Math.PI / 2);
    moved(false);
}

/** @param {number} dx @param {number} dy */
export function pan(dx, dy) {
    camera.target = plus(plus(camera.target, camera.right, -dx * camera.mmPerPx), camera.up, dy * camera.mmPerPx);
    moved(false);
}

/**
 * What is at that pixel stays there.
 * @param {number} factor
 */
export function zoom(factor, x = camera.width / 2, y = camera.height / 2) {
    const before = camera.mmPerPx;
    camera.mmPerPx = clamp(before / factor, jobSize() / 2e5, jobSize() / 10);
    const gain = 1 - before / camera.mmPerPx;
    pan(gain * (x - camera.width / 2), gain * (y - camera.height / 2));
}

/** @param {number[]} place */
export function centreOn(place) {
    camera.target = place;
    moved(false);
}
