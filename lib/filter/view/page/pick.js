// Which move or finding lies under a pixel.
import { camera, plus, toPixel } from './camera.js';
import { job, placeAt, typeOf, upAt } from './job.js';
import { FINDING_PX, markedFindings } from './overlay.js';
import { clamp, firstShown, isCutAway, isTypeShown, shown } from './shown.js';

const LINE_REACH_PX = 1.5;

/** @param {number} x @param {number} y */
export function findingAt(x, y) {
    return markedFindings().find(({ point }) => {
        const [u, v] = toPixel(placeAt(point));
        return Math.hypot(u - x, v - y) <= FINDING_PX;
    });
}

/**
 * The pixels of a segment's ends, which for a bead are those of its axis.
 * @param {number} point @param {boolean} isBead
 */
function segmentPixels(point, isBead) {
    return [placeAt(point - 1), placeAt(Math.min(point, shown.along))]
        .map((end) => toPixel(isBead ? plus(end, upAt(end), -job.sizes[4 * point + 1] / 2) : end));
}

/**
 * A quick test for each point, on which side of a pixel it lies by more than `reach`.
 * @param {number} x @param {number} y
 */
function makeOutcode(x, y) {
    const m = camera.matrix, [tx, ty, tz] = camera.target, { places } = job, { width, height } = camera;
    return (/** @type {number} */ point, /** @type {number} */ reach) => {
        const px = places[4 * point] - tx, py = places[4 * point + 1] - ty, pz = places[4 * point + 2] - tz;
        const w = m[3] * px + m[7] * py + m[11] * pz + 1;
        const dx = (1 + (m[0] * px + m[4] * py + m[8] * pz) / w) * width / 2 - x,
            dy = (1 - (m[1] * px + m[5] * py + m[9] * pz) / w) * height / 2 - y;
        return (dx > reach ? 1 : dx < -reach ? 2 : 0) | (dy > reach ? 4 : dy < -reach ? 8 : 0);
    };
}

/**
 * Of the segments that cover the pixel, the nearest to the eye; if none does, the closest within
 * `slackPx`. The result is a place along the path, or -1.
 * @param {number} x @param {number} y @param {number} slackPx
 */
export function moveAt(x, y, slackPx) {
    const outcode = makeOutcode(x, y);
    let best = { along: -1, missPx: slackPx, nearness: -Infinity };
    for (let point = firstShown() + 1; point <= Math.ceil(shown.along); point++) {
        const isBead = shown.beads && typeOf(point) >= 0;
        const pxPerMm = isBead ? 1 / camera.mmPerPx : 0, wide = job.sizes[4 * point] / 2 * pxPerMm,
            high = job.sizes[4 * point + 1] / 2 * pxPerMm;
        const reach = slackPx + LINE_REACH_PX + 2 * (wide + high);
        if (outcode(point - 1, reach) & outcode(point, reach) || !isTypeShown(point)) continue;
        const [from, to] = segmentPixels(point, isBead), way = plus(to, from, -1);
        const share = clamp(((x - from[0]) * way[0] + (y - from[1]) * way[1]) / (way[0] ** 2 + way[1] ** 2 || 1), 0, 1);
        const [u, v, nearness] = plus(from, way, share),
            along = Math.min(point - 1 + Math.max(share, 0.01), shown.along);
        // A bead's ellipse is as tall on the screen as the tilt makes it.
        const squash = Math.hypot(wide * Math.sin(camera.tilt), high * Math.cos(camera.tilt)) / wide || 1;
        const missPx = Math.max(Math.hypot(u - x, (v - y) / squash) - (wide || LINE_REACH_PX), 0);
        const isBetter = missPx < best.missPx || (missPx === best.missPx && nearness >= best.nearness);
        if (isBetter && !isCutAway(placeAt(along))) best = { along, missPx, nearness };
    }
    return best.along;
}
