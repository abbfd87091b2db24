'use strict';

const FLOATS = 6; // x, y, z, feed, type, line
const Z = 2, FEED = 3, TYPE = 4, LINE = 5;
const HEIGHT = 4; // in low and high: Z, or on a shaft the radius
const TRAVEL = -1;
const LINES_WHILE_DRAGGING = 30000;
const ISO = { turn: Math.PI / 6, tilt: 0.61 };

/** @param {string} id */
const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));
const job = element('job');
/** @param {string} name */
const words = (name) => (job.dataset[name] || '').trim().split(' ');

function readPoints() {
    const text = atob(words('points')[0]);
    const bytes = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return new Float32Array(bytes.buffer);
}

function readLayers() {
    const values = words('layers').map(Number);
    const list = [];
    for (let i = 0; i < values.length; i += 3) {
        const end = i + 3 < values.length ? values[i + 4] : points.length / FLOATS;
        list.push({ number: values[i], first: values[i + 1], end, z: values[i + 2] });
    }
    return points.length ? list : [{ number: 0, first: 0, end: 0, z: NaN }];
}

const points = readPoints();
const layers = readLayers();
const types = Array.from(job.querySelectorAll('i'), (type) => type.dataset);
const ramp = words('ramp');
const low = words('low').map(Number), high = words('high').map(Number);
const beadMm = Number(job.dataset.bead);
const stock = job.dataset.stock ? words('stock').map(Number) : null;
const heights = words('heights').map(Number);
const shaft = job.dataset.axis ? words('axis').map(Number) : null; // its Y and Z
const canvas = /** @type {HTMLCanvasElement} */ (document.getElementById('view'));
const context = /** @type {CanvasRenderingContext2D} */ (canvas.getContext('2d'));
const camera = { ...ISO, zoom: 1, x: 0, y: 0 };
let dragging = false, framePending = false;
/** @type {{line?: number, x?: number, y?: number, z?: number, toolOn?: boolean} | null} */
let followed = null;

/** The scale in pixels to the millimetre, and functions from a place or a point's index to its pixel. */
function projection() {
    const diagonal = Math.hypot(high[0] - low[0], high[1] - low[1], high[Z] - low[Z]) + beadMm;
    const scale = camera.zoom * Math.min(canvas.width, 1.25 * canvas.height) / Math.max(diagonal, 1e-3);
    const middle = [0, 1, Z].map((axis) => (low[axis] + high[axis]) / 2);
    const cos = Math.cos(camera.turn), sin = Math.sin(camera.turn);
    const lean = Math.sin(camera.tilt), rise = Math.cos(camera.tilt);
    /** @param {ArrayLike<number>} values @param {number} at */
    const place = (values, at) => {
        const x = values[at] - middle[0], y = values[at + 1] - middle[1], z = values[at + Z] - middle[Z];
        return {
            x: canvas.width / 2 + camera.x + scale * (x * cos + y * sin),
            y: canvas.height / 2 + camera.y - scale * ((y * cos - x * sin) * lean + z * rise),
        };
    };
    /** @param {number} index */
    const pixel = (index) => place(points, index * FLOATS);
    return { scale, pixel, place };
}

/**
 * Its cells as shaded quadrilaterals, from the back to the front.
 * @param {number[]} grid
 * @param {(values: number[], at: number) => {x: number, y: number}} place
 */
function paintStock([left, front, cell, columns, bottom], place) {
    const rows = heights.length / columns;
    /** @param {number} column @param {number} row */
    const height = (column, row) => (column >= 0 && column < columns ? heights[row * columns + column] : NaN);
    context.setLineDash([]);
    context.lineWidth = 1;
    for (let j = -1; j < rows; j++) {
        for (let i = -1; i < columns; i++) {
            const row = Math.cos(camera.turn) > 0 ? rows - 2 - j : j;
            const column = Math.sin(camera.turn) > 0 ? i : columns - 2 - i;
            const nodes = [[column, row], [column + 1, row], [column + 1, row + 1], [column, row + 1]];
            if (nodes.every(([u, v]) => isNaN(height(u, v)))) continue;
            const z = nodes.map(([u, v]) => (isNaN(height(u, v)) ? bottom : height(u, v)));
            const normal = [z[0] + z[3] - z[1] - z[2], z[0] + z[1] - z[2] - z[3], 2 * cell];
            const light = (0.8 * normal[Z] - 0.5 * normal[0] - 0.3 * normal[1]) / Math.hypot(...normal);
            context.fillStyle = context.strokeStyle = `hsl(220 4% ${66 + 28 * light}%)`;
            context.beginPath();
            nodes.forEach(([u, v], k) => {
                const { x, y } = place([left + u * cell, front + v * cell, z[k]], 0);
                context.lineTo(x, y);
            });
            context.fill();
            context.stroke();
        }
    }
}

/**
 * The Y and Z of a point from the shaft's axis.
 * @param {number} index
 * @param {number[]} axis
 */
const fromAxis = (index, axis) => [points[index * FLOATS + 1] - axis[0], points[index * FLOATS + Z] - axis[1]];

/** @param {number} index */
function isBehindShaft(index) {
    if (!shaft) return false;
    const [y, z] = fromAxis(index, shaft);
    return z * Math.sin(camera.tilt) - y * Math.cos(camera.turn) * Math.cos(camera.tilt) < -1e-6;
}

/** @param {number} index @param {string} colouring */
function colourOf(index, colouring) {
    if (colouring === 'type') return types[points[index * FLOATS + TYPE]].colour || '';
    const quantity = colouring === 'height' ? HEIGHT : FEED;
    const value = quantity === FEED ? points[index * FLOATS + FEED]
        : shaft ? Math.hypot(...fromAxis(index, shaft)) : points[index * FLOATS + Z];
    const share = (value - low[quantity]) / (high[quantity] - low[quantity]);
    return ramp[Math.round((isFinite(share) ? Math.min(1, Math.max(0, share)) : 0.5) * (ramp.length - 1))] || ramp[0];
}

/**
 * One path for each colour, one called "travel", and one for what is "behind" a shaft.
 * @param {{first: number, end: number}} layer
 * @param {(index: number) => {x: number, y: number}} pixel
 */
function pathsOf(layer, pixel) {
    /** @type {Map<string, Path2D>} */
    const paths = new Map();
    const colouring = element('colouring').value;
    for (let i = layer.first + 1, before = ''; i < layer.end; i++) {
        if (followed && points[i * FLOATS + LINE] > (followed.line || 0)) break;
        const type = points[i * FLOATS + TYPE];
        const key = isBehindShaft(i) ? (type > TRAVEL ? 'behind' : '')
            : type < TRAVEL ? '' : type === TRAVEL ? 'travel' : colourOf(i, colouring);
        const path = paths.get(key) || new Path2D();
        const from = pixel(i - 1), to = pixel(i);
        if (key !== before) path.moveTo(from.x, from.y);
        path.lineTo(to.x, to.y);
        if (key) paths.set(key, path);
        before = key;
    }
    return paths;
}

/** @param {Path2D} path @param {string} colour @param {number} width @param {number[]} dashes */
function stroke(path, colour, width, dashes = []) {
    context.strokeStyle = colour;
    context.lineWidth = width;
    context.setLineDash(dashes);
    context.stroke(path);
}

/** @param {Map<string, Path2D>} paths @param {number} beadPx @param {boolean} isTop */
function paintLayer(paths, beadPx, isTop) {
    const travel = paths.get('travel'), dot = devicePixelRatio;
    const behind = paths.get('behind');
    paths.delete('travel');
    paths.delete('behind');
    context.globalCompositeOperation = 'destination-over';
    if (behind) stroke(behind, '#bbb', dot);
    context.globalCompositeOperation = 'source-over';
    const wide = beadPx >= 2.5 * dot;
    if (wide) paths.forEach((path) => stroke(path, '#333', beadPx));
    paths.forEach((path, colour) => stroke(path, colour, wide ? beadPx - 1.5 * dot : dot));
    if (wide && isTop) paths.forEach((path) => stroke(path, '#fff', dot));
    if (travel && element('rapids').checked) stroke(travel, isTop ? '#000' : '#888', dot, [5 * dot, 5 * dot]);
}

function showLegend() {
    const colouring = element('colouring').value, quantity = colouring === 'height' ? HEIGHT : FEED;
    const entries = colouring === 'type' ? types : [0, 0.25, 0.5, 0.75, 1].map((share) => ({
        colour: ramp[Math.round(share * (ramp.length - 1))],
        name: `${Number((low[quantity] + share * (high[quantity] - low[quantity])).toFixed(1))} ${
            colouring === 'height' ? 'mm' : colouring === 'load' ? 'mm³/min' : 'mm/min'}`,
    }));
    element('legend').replaceChildren(...entries.map((entry) => {
        const item = document.createElement('span'), swatch = document.createElement('b');
        swatch.style.background = entry.colour || '';
        item.append(swatch, entry.name || '');
        return item;
    }));
}

function draw() {
    framePending = false;
    const top = Number(element('layer').value), bottom = element('alone').checked ? top : 0;
    const { number, z } = layers[top];
    element('where').value = `layer ${number}${isNaN(z) ? '' : `, ${job.dataset.height} ${z} mm`}`;
    showLegend();
    canvas.width = canvas.clientWidth * devicePixelRatio;
    canvas.height = canvas.clientHeight * devicePixelRatio;
    context.lineCap = context.lineJoin = 'round';
    const { scale, pixel, place } = projection();
    if (stock) paintStock(stock, place);
    // A large job is thinned out while it is being turned.
    const stride = dragging ? Math.ceil((layers[top].end - layers[bottom].first) / LINES_WHILE_DRAGGING) : 1;
    for (let i = bottom + (top - bottom) % stride; i <= top; i += stride) {
        paintLayer(pathsOf(layers[i], pixel), beadMm * scale, i === top);
    }
    if (!followed) return;
    const tip = place([followed.x || 0, followed.y || 0, followed.z || 0], 0);
    context.fillStyle = followed.toolOn ? '#e8590c' : '#555';
    context.fill(new Path2D(`M${tip.x} ${tip.y}l-8 -24h16z`));
}

function redraw() {
    if (!framePending) requestAnimationFrame(draw);
    framePending = true;
}

/** @param {{turn: number, tilt: number}} angles */
function lookFrom(angles) {
    Object.assign(camera, angles, { zoom: 1, x: 0, y: 0 });
    redraw();
}

canvas.addEventListener('pointerdown', (event) => {
    canvas.setPointerCapture(event.pointerId);
    dragging = true;
});
canvas.addEventListener('lostpointercapture', () => {
    dragging = false;
    redraw();
});
canvas.addEventListener('pointermove', (event) => {
    if (!dragging) return;
    if (event.shiftKey || event.buttons > 1) {
        camera.x += event.movementX * devicePixelRatio;
        camera.y += event.movementY * devicePixelRatio;
    } else {
        camera.turn -= event.movementX / 150;
        camera.tilt = Math.min(Math.PI / 2, Math.max(shaft ? -Math.PI / 2 : 0, camera.tilt + event.movementY / 150));
    }
    redraw();
});
canvas.addEventListener('wheel', (event) => {
    event.preventDefault();
    const factor = event.deltaY < 0 ? 1.15 : 1 / 1.15;
    Object.assign(camera, { zoom: camera.zoom * factor, x: camera.x * factor, y: camera.y * factor });
    redraw();
}, { passive: false });
element('top').addEventListener('click', () => lookFrom({ turn: 0, tilt: Math.PI / 2 }));
element('iso').addEventListener('click', () => lookFrom(ISO));
document.addEventListener('input', draw);
addEventListener('resize', redraw);

Object.assign(window, { pipecam: {
    ready: Promise.resolve(),
    /** @param {{line?: number, x?: number, y?: number, z?: number, toolOn?: boolean} | null} machine */
    follow(machine) {
        followed = machine;
        redraw();
    },
    state: () => ({ line: followed && followed.line, tool: followed && [followed.x, followed.y, followed.z] }),
    drawn: () => new Promise((resolve) => requestAnimationFrame(resolve)),
} });
document.title = element('name').textContent = job.dataset.name || '';
element('layer').max = String(layers.length - 1);
element('layer').value = element('layer').max;
// The load stands in the feed's place.
if (job.dataset.colouring === 'load') element('colouring').children[1].textContent = 'load';
element('colouring').value = job.dataset.colouring || '';
element('rapids').checked = job.dataset.rapids === '1';
draw();
