// The view without WebGL: strokes on a 2D canvas, with later layers over earlier ones.
import { bedShape, hasBed } from './bed.js';
import { camera, dot, plus, toPixel } from './camera.js';
import { countUpTo, facts, job, layerLast, placeAt, TRAVEL, typeOf, upAt, valueOf } from './job.js';
import { RETRACTION_COLOUR, START_COLOUR } from './path.js';
import { REST_MS } from './renderer.js';
import { channels, clamp, cssColour, currentScale, firstShown, highestLayer, isCutAway, isTypeShown, lowestLayer, shown } from './shown.js';
import { readSolid } from './solids.js';

const SEGMENTS_WHILE_MOVING = 20000, FACETS_WHILE_MOVING = 15000;
const COLOUR_STEPS = 24, STOCK_CELLS_ACROSS = 80;

/** @param {number[]} rgb each from 0 to 1 */
const rgbColour = (rgb) => `rgb(${rgb.map((value) => Math.round(255 * value))})`;

/** @param {number[]} stops */
function steppedColours(stops) {
    return Array.from({ length: COLOUR_STEPS + 1 }, (_, step) => {
        const place = step / COLOUR_STEPS * (stops.length - 1), below = Math.min(Math.floor(place), stops.length - 2);
        return rgbColour(plus(channels(stops[below]), plus(channels(stops[below + 1]), channels(stops[below]), -1),
            place - below));
    });
}

/** @returns {(point: number) => string} */
function strokeColours() {
    const scale = currentScale(), byType = facts.types.map((type) => cssColour(type.colour));
    if (!scale) return (point) => byType[typeOf(point)];
    const colours = steppedColours(scale.stops), [low, high] = scale.range;
    return (point) => {
        const share = high > low ? clamp((valueOf(point, scale.name) - low) / (high - low), 0, 1) : 0.5;
        return colours[Math.round(COLOUR_STEPS * share)];
    };
}

/**
 * The stock as it is before the cut.
 * @param {import('./job.js').Stock} stock
 */
function stockFacets({ corner, cell, columns, rows }) {
    const step = Math.ceil(Math.max(columns, rows) / STOCK_CELLS_ACROSS), facets = [];
    /** @param {number} column @param {number} row */
    const node = (column, row) => {
        const x = clamp(column, 0, columns - 1), y = clamp(row, 0, rows - 1);
        return plus(corner, [x * cell, y * cell, x === column && y === row ? job.stockHeights[y * columns + x] : 0], 1);
    };
    for (let row = -step; row < rows; row += step) {
        for (let column = -step; column < columns; column += step) {
            facets.push([node(column, row), node(column + step, row), node(column + step, row + step),
                node(column, row + step)]);
        }
    }
    return facets;
}

/** @param {number} index */
function solidFacets(index) {
    const { places, corners } = readSolid(index);
    return Array.from({ length: corners.length / 3 }, (_, i) => [0, 1, 2]
        .map((k) => Array.from(places.subarray(3 * corners[3 * i + k], 3 * corners[3 * i + k] + 3))));
}

/** @param {number[][]} corners @param {number} colour */
function facetColour([a, b, c], colour) {
    const u = plus(b, a, -1), v = plus(c, a, -1);
    const normal = [0, 1, 2].map((i) => u[(i + 1) % 3] * v[(i + 2) % 3] - u[(i + 2) % 3] * v[(i + 1) % 3]);
    const light = plus(plus(camera.near, camera.up, 0.8), camera.right, -0.5);
    const cosine = dot(normal, light) / (Math.hypot(...normal) * Math.hypot(...light) || 1);
    const facing = Math.sign(dot(normal, camera.near)) * cosine;
    return rgbColour(channels(colour).map((value) => value * (0.55 + 0.45 * Math.max(facing, 0))));
}

export class FlatRenderer {
    /** @param {CanvasRenderingContext2D} context */
    constructor(context) {
        this.context = context;
        this.solids = facts.solids.map((solid, index) => ({ colour: solid.colour, facets: solidFacets(index) }));
        if (facts.stock) this.solids.push({ colour: facts.stock.colour, facets: stockFacets(facts.stock) });
        this.size = [1, 1];
        this.isStale = true;
        this.isRough = false;
        this.changedAt = 0;
    }

    invalidate() {
        this.isStale = true;
        this.changedAt = performance.now();
    }

    /** @param {number} width @param {number} height */
    resize(width, height) {
        this.size = [width, height];
    }

    /** @param {number[][]} places */
    trace(places) {
        this.context.beginPath();
        for (const [x, y] of places.map(toPixel)) this.context.lineTo(x, y);
    }

    /** @param {Path2D} path @param {string} colour @param {number} width @param {number[]} dashes */
    stroke(path, colour, width, dashes = []) {
        Object.assign(this.context, { strokeStyle: colour, lineWidth: width });
        this.context.setLineDash(dashes);
        this.context.stroke(path);
    }

    paintBed() {
        const { box, level, pitch } = bedShape();
        this.context.strokeStyle = '#c4cad2';
        for (const axis of [0, 1]) {
            for (let at = Math.ceil(box[axis] / pitch) * pitch; at <= box[axis + 2]; at += pitch) {
                this.trace([0, 2].map((end) => (axis ? [box[end], at, level] : [at, box[end + 1], level])));
                this.context.stroke();
            }
        }
    }

    /**
     * By the painter's algorithm. True if some are left out.
     * @param {boolean} isMoving
     */
    paintSolids(isMoving) {
        const solids = this.solids.filter((_, index) =>
            (index < facts.solids.length ? shown.solids[index] : shown.stock));
        const small = solids.filter(({ facets }) => !isMoving || facets.length <= FACETS_WHILE_MOVING);
        const all = small.flatMap(({ colour, facets }) => facets.map((corners) => ({
            colour,
            corners,
            nearness: corners.reduce((sum, corner) => sum + dot(corner, camera.near), 0) / corners.length,
        })));
        for (const { colour, corners } of all.sort((a, b) => a.nearness - b.nearness)) {
            if (corners.every(isCutAway)) continue;
            this.context.fillStyle = this.context.strokeStyle = facetColour(corners, colour);
            this.trace(corners);
            this.context.fill();
            this.context.stroke();
        }
        return small.length < solids.length;
    }

    /** @param {number} layer @param {(point: number) => string} colourOf */
    paintLayer(layer, colourOf) {
        /** @type {Map<string, Path2D>} */
        const paths = new Map(), travel = new Path2D();
        let widthMm = 0, beads = 0;
        for (let i = job.layerFirsts[layer] + 1; i <= Math.min(layerLast(layer), Math.ceil(shown.along)); i++) {
            const to = placeAt(Math.min(i, shown.along));
            if (!isTypeShown(i) || isCutAway(to) || (facts.isOnShaft && dot(upAt(to), camera.near) < 0)) continue;
            let path = travel;
            if (typeOf(i) !== TRAVEL) {
                paths.set(colourOf(i), path = paths.get(colourOf(i)) || new Path2D());
                widthMm += (job.sizes[4 * i] - widthMm) / ++beads;
            }
            const [start, end] = [placeAt(i - 1), to].map(toPixel);
            path.moveTo(start[0], start[1]);
            path.lineTo(end[0], end[1]);
        }
        const widthPx = shown.beads ? widthMm / camera.mmPerPx : 0;
        if (widthPx >= 2.5) paths.forEach((path) => this.stroke(path, '#333', widthPx));
        paths.forEach((path, colour) => this.stroke(path, colour, widthPx >= 2.5 ? widthPx - 1 : 1.5));
        this.stroke(travel, cssColour(facts.travelColour), 1, [5, 4]);
    }

    /** @param {Uint32Array} points @param {number} colour */
    paintMarks(points, colour) {
        const path = new Path2D();
        for (const point of points.subarray(countUpTo(points, firstShown() - 1), countUpTo(points, shown.along))) {
            const [x, y] = toPixel(placeAt(point));
            if (!isCutAway(placeAt(point))) path.rect(x, y, 0.1, 0.1);
        }
        this.stroke(path, '#222', 8);
        this.stroke(path, cssColour(colour), 5);
    }

    /** @param {boolean} isMoving */
    paint(isMoving) {
        const { context } = this, [width, height] = this.size, colourOf = strokeColours();
        Object.assign(context.canvas, { width, height });
        context.scale(width / camera.width, height / camera.height);
        context.lineCap = context.lineJoin = 'round';
        if (shown.bed && hasBed()) this.paintBed();
        const step = isMoving ? Math.ceil((shown.along - firstShown() + 1) / SEGMENTS_WHILE_MOVING) : 1;
        this.isRough = this.paintSolids(isMoving) || step > 1;
        const lowest = lowestLayer(), highest = highestLayer();
        for (let layer = lowest + (highest - lowest) % step; layer <= highest; layer += step) {
            this.paintLayer(layer, colourOf);
        }
        if (shown.retractions) this.paintMarks(job.retractions, RETRACTION_COLOUR);
        if (shown.starts) this.paintMarks(job.starts, START_COLOUR);
    }

    isShown() {
        return !this.isStale;
    }

    frame() {
        if (this.isStale || (this.isRough && performance.now() - this.changedAt > REST_MS)) this.paint(this.isStale);
        this.isStale = false;
        return this.isRough;
    }
}
