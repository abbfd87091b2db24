// The path in WebGL: beads, lines and marks. The points lie in two textures, and each shader makes
// a segment's vertices from their numbers, so a million moves need no mesh.
import { camera } from './camera.js';
import { makeProgram, makeTexture, makeVertices, repeatCorners } from './gl.js';
import { countUpTo, facts, job, layerLast, ROW_POINTS } from './job.js';
import { channels, currentScale, firstShown, highestLayer, lowestLayer, shown } from './shown.js';

export const START_COLOUR = 0xffffff, RETRACTION_COLOUR = 0xc81fd0;
export const BATCH_SEGMENTS = 4096;
export const QUAD = [0, 1, 2, 2, 1, 3];
const PENDING_COLOUR = 0xaab3bd;
const MANY_SEGMENTS = 20000;

export const SEGMENT_GLSL = `
uniform sampler2D places, sizes;
uniform int first, stride;
uniform float until;
vec3 from, to;
vec4 size;
int type;
ivec2 texel(int point) { return ivec2(point % ${ROW_POINTS}, point / ${ROW_POINTS}); }
void fetchSegment(int inBatch) {
    int point = first + inBatch * stride;
    vec4 end = texelFetch(places, texel(point), 0);
    from = texelFetch(places, texel(point - 1), 0).xyz;
    to = mix(from, end.xyz, clamp(until - float(point - 1), 0.0, 1.0));
    size = texelFetch(sizes, texel(point), 0);
    type = int(end.w);
}
const vec4 NOWHERE = vec4(2.0, 2.0, 2.0, 1.0);`;

const COLOUR_GLSL = `${SEGMENT_GLSL}
uniform vec4 palette[26]; // by type + 2, with 0 for hidden
uniform vec3 stops[5], shaft;
uniform vec2 range;
uniform int colouring; // 0 to 3 for a size, 4 for the height, 5 for the type
vec3 upAt(vec3 place) { return shaft.x > 0.0 ? normalize(vec3(0.0, place.yz - shaft.yz)) : vec3(0.0, 0.0, 1.0); }
vec3 colourAt(vec3 place) {
    if (colouring == 5 || type < 0) return palette[type + 2].rgb;
    float value = colouring < 4 ? size[colouring] : shaft.x > 0.0 ? length(place.yz - shaft.yz) : place.z;
    float share = range.y > range.x ? 4.0 * clamp((value - range.x) / (range.y - range.x), 0.0, 1.0) : 2.0;
    int below = min(int(share), 3);
    return mix(stops[below], stops[below + 1], share - float(below));
}`;

// A bead is an ellipsoid swept along its segment, whose top the tool touches.
const BEAD_VERTEX = `${COLOUR_GLSL}
uniform vec4 shape[64]; // a unit normal, as ahead, aside and above; and 0 or 1 for the end
uniform int vertices;
uniform float thickening;
out vec3 place, normal, colour;
out vec2 across; // aside and above
flat out vec3 start, way, stacking; // of its axis, and the way up
flat out vec2 radii;
void main() {
    fetchSegment(gl_VertexID / vertices);
    if (type < 0 || palette[type + 2].a == 0.0) { gl_Position = NOWHERE; return; }
    vec4 vertex = shape[gl_VertexID % vertices];
    vec3 end = mix(from, to, vertex.w), ahead = normalize(to - from + vec3(1e-7, 0.0, 0.0));
    vec3 top = upAt(end);
    vec3 aside = normalize(cross(top, ahead) + vec3(0.0, 1e-5, 0.0));
    vec3 ball = mat3(ahead, aside, cross(ahead, aside)) * vertex.xyz;
    radii = max(vec2(size.x, size.y * thickening) / 2.0, 0.4 * mmPerPx);
    float rise = dot(ball, top);
    place = end + ball * radii.x + top * (rise * (radii.y - radii.x) - radii.y);
    start = from - top * radii.y;
    way = to - from;
    stacking = top;
    normal = ball;
    across = vec2(vertex.y, rise);
    colour = colourAt(end);
    gl_Position = project(place);
}`;
// A bead's inside is seen only through a section. If the line of sight passes the plane within the
// bead, that place is drawn instead, so the bead looks solid.
const BEAD_FRAGMENT = `
uniform float crest; // welds overlap so far that a pale line must show where each runs
in vec3 place, normal, colour;
in vec2 across;
flat in vec3 start, way, stacking;
flat in vec2 radii;
out vec4 pixel;
vec3 rounded(vec3 v) { return (v + stacking * dot(v, stacking) * (radii.x / radii.y - 1.0)) / radii.x; }
float fromAxis(vec3 at) {
    vec3 off = rounded(at - start), along = rounded(way);
    return length(off - along * clamp(dot(off, along) / max(dot(along, along), 1e-9), 0.0, 1.0));
}
void main() {
    float perDot = max(fwidth(across.x), 1e-6);
    float pale = across.y > 0.9 && perDot < 0.15 ? crest * clamp(1.2 - abs(across.x) / perDot, 0.0, 1.0) : 0.0;
    CUT_AWAY(place);
    pixel = vec4(gl_FrontFacing ? lit(mix(colour, vec3(1.0), pale), normal, 0.2) : 0.8 * colour, 1.0);
#ifdef SECTION
    vec3 toEye = near + length(transpose(toClip)[3].xyz) * (target - place);
    vec3 onPlane = place - toEye * dot(plane, vec4(place, 1.0)) / dot(plane.xyz, toEye);
    bool isCap = !gl_FrontFacing && dot(plane.xyz, toEye) > 0.0 && fromAxis(onPlane) <= 1.0;
    vec4 clipped = project(onPlane + toEye * 0.05 * radii.y * (1.0 - fromAxis(onPlane)));
    gl_FragDepth = isCap ? 0.5 + 0.5 * clipped.z / clipped.w : gl_FragCoord.z;
    if (isCap) pixel.rgb = colour * (0.92 - 0.3 * pow(fromAxis(onPlane), 6.0));
#endif
}`;

// A bead of a few pixels needs only a ribbon that faces the eye, and is shaded as if it were round.
const RIBBON_VERTEX = `${COLOUR_GLSL}
uniform float thickening;
out vec3 place, colour, normal;
void main() {
    fetchSegment(gl_VertexID / 4);
    if (type < 0 || palette[type + 2].a == 0.0) { gl_Position = NOWHERE; return; }
    float end = float(gl_VertexID & 1);
    vec3 at = mix(from, to, end), ahead = normalize(to - from + 1e-6 * right), top = upAt(at);
    vec2 radii = max(vec2(size.x, size.y * thickening) / 2.0, 0.5 * mmPerPx);
    float squash = radii.y / radii.x - 1.0;
    vec3 sight = near + top * dot(near, top) * (radii.x / radii.y - 1.0); // where the bead is round
    vec3 aside = (float(gl_VertexID & 2) - 1.0) * normalize(cross(ahead, sight) + 1e-6 * up);
    place = at - top * radii.y + radii.x * (aside + top * dot(aside, top) * squash + (end - 0.5) * ahead);
    // From the side, a wall shows little but each bead's flank, so the rounding fades.
    vec3 facing = near - top * dot(near, top) * (1.0 - abs(dot(near, top)));
    float rounding = 0.15 + 0.7 * pow(abs(dot(near, top)), 4.0);
    normal = normalize(facing - ahead * dot(facing, ahead) + 1e-6 * near) + aside * rounding;
    colour = colourAt(at);
    gl_Position = project(place);
}`;
const RIBBON_FRAGMENT = `
in vec3 place, colour, normal;
out vec4 pixel;
void main() {
    CUT_AWAY(place);
    pixel = vec4(lit(colour, normal, 0.08), 1.0);
}`;

const LINE_VERTEX =  `${COLOUR_GLSL}
uniform vec2 widthsPx; // of work and of travel
uniform float liftMm;
out vec3 place, colour;
out float dashes;
void main() {
    fetchSegment(gl_VertexID / 4);
    float widthPx = type < 0 ? widthsPx.y : widthsPx.x;
    if (palette[type + 2].a * widthPx == 0.0) { gl_Position = NOWHERE; return; }
    vec4 a = project(from), b = project(to);
    vec2 way = (b.xy / b.w - a.xy / a.w) * viewPx / 2.0, ahead = normalize(way + vec2(1e-6, 0.0));
    if (type >= 0 && from.xy == to.xy && near.z > 0.99) widthPx = 6.0; // a plunge, seen end on
    float end = float(gl_VertexID & 1), side = float(gl_VertexID & 2) - 1.0;
    place = mix(from, to, end);
    colour = colourAt(place);
    dashes = type < 0 ? end * length(way) / 9.0 : 0.0;
    gl_Position = mix(a, b, end);
    vec2 offset = side * vec2(-ahead.y, ahead.x) + (2.0 * end - 1.0) * ahead;
    gl_Position.xyz += gl_Position.w * vec3(offset * widthPx / viewPx, -liftMm * depthPerMm);
}`;
const LINE_FRAGMENT = `
in vec3 place, colour;
in float dashes;
out vec4 pixel;
void main() {
    CUT_AWAY(place);
    if (fract(dashes) > 0.6) discard;
    pixel = vec4(colour, 1.0);
}`;

const MARK_VERTEX = `
layout(location = 0) in vec3 at;
uniform float sizePx, liftMm;
out vec3 place;
void main() {
    place = at;
    gl_Position = project(at);
    gl_Position.z -= gl_Position.w * liftMm * depthPerMm;
    gl_PointSize = sizePx;
}`;
const MARK_FRAGMENT = `
uniform vec3 colour;
uniform float rim;
in vec3 place;
out vec4 pixel;
void main() {
    CUT_AWAY(place);
    float radius = 2.0 * length(gl_PointCoord - 0.5);
    if (radius > 1.0) discard;
    pixel = vec4(radius > 1.0 - rim ? vec3(0.12) : colour, 1.0);
}`;

/**
 * Rings round the segment, from its tail to its nose.
 * @param {number} sides @param {number[]} latitudes of an end's rings
 */
function beadShape(sides, latitudes) {
    const rings = [...latitudes.map((angle) => [-angle, 0]).reverse(), ...latitudes.map((angle) => [angle, 1])];
    /** @type {number[]} */
    const vertices = [], corners = [];
    /** @type {number[]} */
    let before = [];
    for (const [latitude, end] of rings) {
        const count = Math.abs(latitude) === 90 ? 1 : sides, start = vertices.length / 4,
            rad = latitude * Math.PI / 180;
        for (let i = 0; i < count; i++) {
            const angle = 2 * Math.PI * i / sides;
            vertices.push(Math.sin(rad), Math.cos(rad) * Math.cos(angle), Math.cos(rad) * Math.sin(angle), end);
        }
        const ring = Array.from({ length: sides + 1 }, (_, i) => start + i % count);
        for (let i = 0; before.length && i < sides; i++) {
            if (before[i] !== before[i + 1]) corners.push(before[i], before[i + 1], ring[i]);
            if (count > 1) corners.push(ring[i], before[i + 1], ring[i + 1]);
        }
        before = ring;
    }
    return { vertices, corners, triangles: corners.length / 3 };
}
const BEAD_SHAPES = [beadShape(12, [0, 45, 90]), beadShape(8, [0, 90]), beadShape(4, [0, 90])];
const RIBBON = BEAD_SHAPES.length;

function pathUniforms() {
    const scale = currentScale();
    const palette = [[0, 0, 0, 0], [...channels(facts.travelColour), Number(shown.travel)],
        ...facts.types.map((type, i) => [...channels(type.colour), Number(shown.path && shown.types[i])])].flat();
    /** @type {Record<string, number>} */
    const colourings = { width: 0, feed: 2, power: 3, load: 3, height: 4, type: 5 };
    return {
        places: 0, sizes: 1, until: shown.along, palette, colouring: colourings[shown.colouring],
        shaft: [Number(facts.isOnShaft), ...facts.centre],
        ...(scale ? { range: scale.range, stops: scale.stops.flatMap(channels) } : {}),
    };
}

/** @typedef {{first: number, last: number, stride: number, thickening: number}} Run of segments */

/**
 * What is done, thinned to a `share` of its segments: some layers stand for those below them. If
 * there are too few layers for that, segments are left out.
 * @param {number} share @returns {Run[]}
 */
function doneRuns(share) {
    const step = Math.ceil(1 / share), lowest = lowestLayer(), highest = highestLayer(), last = Math.ceil(shown.along);
    if (step <= 1 || highest - lowest < 4 * step) {
        return [{ first: firstShown() + 1, last, stride: Math.max(step, 1), thickening: 1 }];
    }
    const runs = [{ first: job.layerFirsts[highest] + 1, last, stride: 1, thickening: 1 }];
    for (let layer = highest - 1; layer >= lowest; layer -= step) {
        runs.push({ first: job.layerFirsts[layer] + 1, last: layerLast(layer), stride: 1,
            thickening: Math.min(1.3 * step, layer - lowest + 1) });
    }
    return runs;
}

function meanWidth() {
    let sum = 0, count = 0;
    for (let i = 0; i < job.count; i++) {
        sum += job.sizes[4 * i];
        count += Number(job.sizes[4 * i] > 0);
    }
    return sum / (count || 1);
}

export class PathPainter {
    /** @param {WebGL2RenderingContext} gl */
    constructor(gl) {
        this.gl = gl;
        [job.places, job.sizes].forEach((values, unit) => {
            const rows = values.length / 4 / ROW_POINTS;
            makeTexture(gl, unit, gl.RGBA32F, [ROW_POINTS, rows]);
            gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, ROW_POINTS, rows, gl.RGBA, gl.FLOAT, values);
        });
        this.useBeads = makeProgram(gl, BEAD_VERTEX, BEAD_FRAGMENT);
        this.useRibbons = makeProgram(gl, RIBBON_VERTEX, RIBBON_FRAGMENT);
        this.useLines = makeProgram(gl, LINE_VERTEX, LINE_FRAGMENT);
        this.useMarks = makeProgram(gl, MARK_VERTEX, MARK_FRAGMENT);
        const batch = Math.min(BATCH_SEGMENTS, job.count + 1);
        this.quads = makeVertices(gl, repeatCorners(QUAD, 4, batch));
        this.beads = BEAD_SHAPES.map((shape) => makeVertices(gl,
            repeatCorners(shape.corners, shape.vertices.length / 4, batch)));
        this.marks = [job.starts, job.retractions].map((points) => {
            const places = new Float32Array(3 * points.length);
            points.forEach((point, i) => places.set(job.places.subarray(4 * point, 4 * point + 3), 3 * i));
            return makeVertices(gl, null, places);
        });
        this.beadMm = facts.hasBeads ? meanWidth() : 0;
    }

    /** The finest shape that shows at this zoom, and that a large job can afford. */
    finestShape() {
        const px = this.beadMm / camera.mmPerPx, count = shown.along - firstShown();
        if (count < MANY_SEGMENTS) return px > 8 ? 0 : 1;
        if (count < 10 * MANY_SEGMENTS) return px > 8 ? 1 : px > 3 ? 2 : RIBBON;
        return px > 6 ? 2 : RIBBON;
    }

    /**
     * In triangles, at full detail or with the plainest beads.
     * @param {boolean} isRough
     */
    cost(isRough) {
        const detail = isRough ? RIBBON : this.finestShape();
        const bead = !shown.beads || !shown.path ? 0 : detail === RIBBON ? 2 : BEAD_SHAPES[detail].triangles;
        const line = shown.travel || !shown.beads ? 2 : 0;
        return (shown.along - firstShown()) * (bead + line) + (shown.isFollowing ? 2 * (job.last - shown.along) : 0);
    }

    /**
     * Beads go from the last to the first, so that the depth test spares most of what is covered.
     * @param {Run} run @param {number} triangles of each segment
     * @param {(values: import('./gl.js').Uniforms) => void} set @returns {import('./gl.js').Drawing}
     */
    * drawRun({ first, last, stride, thickening }, triangles, set, isBackwards = false) {
        const count = Math.floor((last - first) / stride) + 1, batches = Math.ceil(count / BATCH_SEGMENTS);
        for (let i = 0; i < batches; i++) {
            const start = BATCH_SEGMENTS * (isBackwards ? batches - 1 - i : i),
                drawn = triangles * Math.min(BATCH_SEGMENTS, count - start);
            set({ first: first + start * stride, stride, thickening });
            this.gl.drawElements(this.gl.TRIANGLES, 3 * drawn, this.gl.UNSIGNED_INT, 0);
            yield drawn;
        }
    }

    liftMm() {
        return 2 * camera.mmPerPx + (facts.stock ? facts.stock.cell : 0);
    }

    /**
     * What a machine has still to do, behind all that it has done.
     * @param {number} share @returns {import('./gl.js').Drawing}
     */
    * drawPending(share) {
        const { gl } = this, pale = [...channels(PENDING_COLOUR), 1];
        const palette = [0, 0, 0, 0, 0, 0, 0, 0, ...facts.types.flatMap(() => pale)];
        const set = this.useLines({ ...pathUniforms(), palette, colouring: 5, until: job.count, widthsPx: [1, 0],
            liftMm: this.liftMm() });
        gl.bindVertexArray(this.quads);
        gl.depthMask(false);
        yield* this.drawRun({ first: Math.floor(shown.along) + 1, last: job.last, stride: Math.ceil(1 / share),
            thickening: 1 }, 2, set);
        gl.depthMask(true);
    }

    drawMarks() {
        const { gl } = this;
        [job.starts, job.retractions].forEach((points, kind) => {
            if (!(kind ? shown.retractions : shown.starts)) return;
            const first = countUpTo(points, firstShown() - 1),
                sizePx = (kind ? 13 : 8) * gl.drawingBufferWidth / camera.width;
            this.useMarks({ colour: channels(kind ? RETRACTION_COLOUR : START_COLOUR), rim: kind ? 0.15 : 0.3, sizePx,
                liftMm: (5 - kind) * camera.mmPerPx + this.beadMm });
            gl.bindVertexArray(this.marks[kind]);
            gl.drawArrays(gl.POINTS, first, countUpTo(points, shown.along) - first);
        });
    }

    /** @param {Run[]} runs @param {number} detail @returns {import('./gl.js').Drawing} */
    * drawBeads(runs, detail) {
        const { gl } = this, shape = BEAD_SHAPES[detail], crest = facts.work === 'weld' ? 0.55 : 0;
        const set = detail === RIBBON ? this.useRibbons(pathUniforms())
            : this.useBeads({ ...pathUniforms(), crest, shape: shape.vertices, vertices: shape.vertices.length / 4 });
        gl.bindVertexArray(detail === RIBBON ? this.quads : this.beads[detail]);
        if (shown.section.axis < 0 && detail !== RIBBON) gl.enable(gl.CULL_FACE);
        for (const run of runs) yield* this.drawRun(run, detail === RIBBON ? 2 : shape.triangles, set, true);
        gl.disable(gl.CULL_FACE);
    }

    /** @param {number} share of the segments @param {boolean} isRough @returns {import('./gl.js').Drawing} */
    * draw(share, isRough) {
        const { gl } = this, runs = doneRuns(share);
        if (shown.isFollowing) yield* this.drawPending(share);
        if (shown.beads && shown.path) yield* this.drawBeads(runs, isRough ? RIBBON : this.finestShape());
        if (shown.travel || !shown.beads) {
            const set = this.useLines({ ...pathUniforms(), widthsPx: [shown.beads ? 0 : 1.5, 1],
                liftMm: this.liftMm() });
            gl.bindVertexArray(this.quads);
            for (const run of runs) yield* this.drawRun(run, 2, set);
        }
        this.drawMarks();
    }
}
