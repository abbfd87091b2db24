// What is drawn over the scene and never hidden: the axes, findings, the chosen move and the tool.
import { camera, dot, plus, toPixel } from './camera.js';
import { facts, job, placeAt, typeOf, upAt } from './job.js';
import { firstShown, isMidLayer, shown } from './shown.js';

const AXIS_COLOURS = ['#d23b3b', '#2e9e4b', '#2f62d6'];
const AXIS_PX = 30, TOOL_PX = 46;
export const FINDING_PX = 10;

/** @typedef {CanvasRenderingContext2D} Pen */

/** @param {Pen} pen @param {number[][]} pixels @param {string} colour @param {number} width */
function strokeThrough(pen, pixels, colour, width) {
    pen.beginPath();
    for (const [x, y] of pixels) pen.lineTo(x, y);
    Object.assign(pen, { strokeStyle: colour, lineWidth: width });
    pen.stroke();
}

/** @param {Pen} pen */
function drawAxes(pen) {
    const origin = [AXIS_PX + 16, camera.height - AXIS_PX - 16];
    AXIS_COLOURS.forEach((colour, axis) => {
        const way = [camera.right[axis], -camera.up[axis]], length = Math.hypot(...way);
        if (length < 0.1) return;
        strokeThrough(pen, [origin, plus(origin, way, AXIS_PX)], colour, 2.5);
        const [x, y] = plus(origin, way, AXIS_PX + 9 / length);
        pen.fillStyle = colour;
        pen.fillText('XYZ'[axis], x, y);
    });
}

/**
 * A round length, true at the middle of the view.
 * @param {Pen} pen
 */
function drawRuler(pen) {
    const power = 10 ** Math.floor(Math.log10(90 * camera.mmPerPx));
    const lengthMm = power * ([5, 2].find((factor) => factor * power <= 90 * camera.mmPerPx) || 1);
    const left = 2 * AXIS_PX + 40, right = left + lengthMm / camera.mmPerPx, y = camera.height - 14;
    pen.fillStyle = '#eef1f4cc';
    pen.fillRect(left - 6, y - 21, right - left + 12, 26);
    strokeThrough(pen, [[left, y - 4], [left, y], [right, y], [right, y - 4]], '#3d4854', 1.2);
    pen.fillStyle = '#3d4854';
    pen.fillText(`${Number(lengthMm.toPrecision(1))} mm`, (left + right) / 2, y - 12);
}

/** @param {Pen} pen */
function drawSectionFrame(pen) {
    const { axis, at } = shown.section;
    const corners = [0, 1, 3, 2, 0].map((corner) => [0, 1, 2]
        .map((i) => (i === axis ? at : (corner >> (i - axis + 2) % 3 & 1 ? job.high : job.low)[i])));
    strokeThrough(pen, corners.map(toPixel), '#1766c277', 1);
}

/** Those in the layers that are shown. */
export const markedFindings = () => facts.findings.filter(({ point }) =>
    shown.findings && point >= firstShown() && (point <= Math.ceil(shown.along) || shown.isFollowing));

/** @param {Pen} pen @param {import('./job.js').Finding} finding */
function drawFinding(pen, { point, severity }) {
    const [x, y] = toPixel(placeAt(point)), isError = severity === 'error';
    pen.beginPath();
    pen.arc(x, y, isError ? FINDING_PX : 0.7 * FINDING_PX, 0, 2 * Math.PI);
    Object.assign(pen, { fillStyle: isError ? '#d8102c' : '#f0a020', strokeStyle: '#fff', lineWidth: 2 });
    pen.fill();
    pen.stroke();
    pen.fillStyle = isError ? '#fff' : '#222';
    pen.fillText('!', x, y + 1);
}

/**
 * All the chords of its line.
 * @param {Pen} pen
 */
function drawSelection(pen) {
    let first = shown.selected, last = first;
    while (first > 1 && job.lines[first - 1] === job.lines[last]) first--;
    while (last < job.last && job.lines[last + 1] === job.lines[first]) last++;
    const pixels = Array.from({ length: last - first + 2 }, (_, i) => toPixel(placeAt(Math.max(first - 1 + i, 0))));
    const end = pixels[pixels.length - 1], tip = [end, plus(end, [0.1, 0, 0], 1)];
    strokeThrough(pen, pixels, '#10233a', 6);
    strokeThrough(pen, tip, '#10233a', 11);
    strokeThrough(pen, pixels, '#5ff2ff', 3);
    strokeThrough(pen, tip, '#5ff2ff', 8);
}

/**
 * A cutter at its true diameter, or else a nozzle.
 * @param {Pen} pen @param {number[]} place @param {boolean} isOn
 */
function drawTool(pen, place, isOn) {
    const [x, y] = toPixel(place), up = upAt(place), way = [dot(up, camera.right), dot(up, camera.up)];
    const cutterPx = facts.hasBeads ? 0 : job.sizes[4 * Math.ceil(shown.along)] / 2 / camera.mmPerPx;
    const radius = cutterPx || 9, squash = Math.max(Math.abs(dot(up, camera.near)), 0.01);
    const length = Math.max(TOOL_PX, 5 * cutterPx) * Math.hypot(...way), shoulder = cutterPx ? 0 : 0.45 * length;
    pen.save();
    pen.translate(x, y);
    pen.rotate(Math.atan2(way[0], way[1] + 1e-9));
    const metal = pen.createLinearGradient(-radius, 0, radius, 0);
    ['#6d7883cc', '#eef1f4cc', '#4a545ecc'].forEach((colour, i) => metal.addColorStop([0, 0.35, 1][i], colour));
    Object.assign(pen, { fillStyle: metal, strokeStyle: '#1f2730', lineWidth: 1 });
    pen.beginPath();
    pen.ellipse(0, -length, radius, radius * squash, 0, Math.PI, 0);
    pen.lineTo(radius, -shoulder);
    pen.ellipse(0, 0, cutterPx || 1, (cutterPx || 1) * squash, 0, 0, Math.PI);
    pen.lineTo(-radius, -shoulder);
    pen.closePath();
    pen.fill();
    pen.stroke();
    pen.beginPath();
    pen.ellipse(0, -length, radius, radius * squash, 0, 0, 2 * Math.PI);
    pen.fill();
    pen.stroke();
    pen.restore();
    if (!isOn) return;
    strokeThrough(pen, [[x, y], [x + 0.1, y]], '#ff5a0099', 13);
    strokeThrough(pen, [[x, y], [x + 0.1, y]], '#fff6c2', 6);
}

export function toolShown() {
    if (shown.isFollowing) return shown.tool;
    return isMidLayer() ? { place: placeAt(shown.along), isOn: typeOf(Math.ceil(shown.along)) >= 0 } : null;
}

/** @param {Pen} pen */
export function drawOverlay(pen) {
    pen.setTransform(pen.canvas.width / camera.width, 0, 0, pen.canvas.height / camera.height, 0, 0);
    pen.clearRect(0, 0, camera.width, camera.height);
    Object.assign(pen, { lineCap: 'round', lineJoin: 'round', font: 'bold 12px sans-serif', textAlign: 'center',
        textBaseline: 'middle' });
    drawAxes(pen);
    drawRuler(pen);
    if (shown.section.axis >= 0) drawSectionFrame(pen);
    if (shown.selected >= 0) drawSelection(pen);
    markedFindings().reverse().forEach((finding) => drawFinding(pen, finding));
    const tool = toolShown();
    if (tool) drawTool(pen, tool.place, tool.isOn);
}
