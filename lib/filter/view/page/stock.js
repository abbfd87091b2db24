// A mill's stock as a Z-map in a depth texture. Each move draws the underside of its cutter's sweep
// into that, and the depth test keeps the lowest, so the stock is cut as far as the job is shown.
import { makeProgram, makeTexture, makeVertices, repeatCorners } from './gl.js';
import { job } from './job.js';
import { BATCH_SEGMENTS, QUAD, SEGMENT_GLSL } from './path.js';
import { channels, shown } from './shown.js';
import { HATCH_GLSL } from './solids.js';

const BLANK_UNIT = 2, CUT_UNIT = 3;
const TRIANGLES_PER_SWEEP = 200; // about what its pixels cost
const ROUGH_STEP = 4;

const GRID_GLSL = `
uniform vec3 corner;
uniform vec2 nodes;
uniform float cell, thickness;
uniform sampler2D heights;`;

const RESET_VERTEX = `
void main() { gl_Position = vec4(2 * (gl_VertexID & 1) - 1, (gl_VertexID & 2) - 1, 0.0, 1.0); }`;
const RESET_FRAGMENT = `${GRID_GLSL}
void main() { gl_FragDepth = texelFetch(heights, ivec2(gl_FragCoord.xy), 0).r / thickness; }`;

const SWEEP_VERTEX = `${GRID_GLSL}${SEGMENT_GLSL}
flat out vec3 start, way;
flat out vec2 cutter; // its radius, and that of its corner
void main() {
    fetchSegment(gl_VertexID / 4);
    if (size.x == 0.0 || min(from.z, to.z) >= corner.z + thickness) { gl_Position = NOWHERE; return; }
    start = from - corner;
    way = to - from;
    cutter = vec2(size.x / 2.0, size.y);
    vec2 ahead = normalize(way.xy + vec2(1e-7, 0.0));
    float end = float(gl_VertexID & 1), side = float(gl_VertexID & 2) - 1.0;
    vec2 outward = (2.0 * end - 1.0) * ahead + side * vec2(-ahead.y, ahead.x);
    vec2 at = start.xy + end * way.xy + (cutter.x + cell) * outward;
    gl_Position = vec4(2.0 * (at / cell + 0.5) / nodes - 1.0, 0.0, 1.0);
}`;
// Over the stretch in which the cutter covers a node, its height there is convex: a ternary search.
const SWEEP_FRAGMENT = `${GRID_GLSL}
flat in vec3 start, way;
flat in vec2 cutter;
float floorAt(vec2 node, float share) {
    float into = clamp(length(node - share * way.xy) - cutter.x + cutter.y, 0.0, cutter.y);
    return start.z + share * way.z + cutter.y - sqrt(max(cutter.y * cutter.y - into * into, 0.0));
}
void main() {
    vec2 node = (gl_FragCoord.xy - 0.5) * cell - start.xy;
    float lengthSq = max(dot(way.xy, way.xy), 1e-10), nearest = dot(node, way.xy) / lengthSq;
    if (length(node - clamp(nearest, 0.0, 1.0) * way.xy) > cutter.x) discard;
    vec2 off = node - nearest * way.xy;
    float reach = sqrt(max(cutter.x * cutter.x - dot(off, off), 0.0) / lengthSq);
    float a = clamp(nearest, 0.0, 1.0), b = clamp(nearest - sign(way.z) * reach, 0.0, 1.0);
    for (int i = 0; i < 14 && way.z != 0.0 && cutter.y > 0.0; i++) {
        float early = mix(a, b, 0.4), late = mix(a, b, 0.6);
        if (floorAt(node, early) < floorAt(node, late)) b = late;
        else a = early;
    }
    gl_FragDepth = clamp(floorAt(node, b) / thickness, 0.0, 1.0);
}`;

const HEIGHT_GLSL = `${GRID_GLSL}
float heightAt(ivec2 node) {
    bool isOn = all(greaterThanEqual(node, ivec2(0))) && all(lessThan(node, ivec2(nodes)));
    return isOn ? thickness * texelFetch(heights, node, 0).r : 0.0;
}`;
// A ring of vertices beyond the grid makes the sides. With a step over the whole grid, and
// flattened, the same mesh is the bottom.
const TOP_VERTEX = `${HEIGHT_GLSL}
uniform int across, stride, isBottom;
out vec3 place;
void main() {
    ivec2 wanted = (ivec2(gl_VertexID % across, gl_VertexID / across) - 1) * stride, last = ivec2(nodes) - 1;
    ivec2 node = clamp(wanted, ivec2(0), last);
    bool isRim = isBottom > 0 || any(lessThan(wanted, ivec2(0))) || any(greaterThanEqual(wanted, last + stride));
    place = corner + vec3(vec2(node) * cell, isRim ? 0.0 : heightAt(node));
    gl_Position = project(place);
}`;
const TOP_FRAGMENT = `${HEIGHT_GLSL}${HATCH_GLSL}
uniform vec3 colour;
uniform int isBottom;
in vec3 place;
out vec4 pixel;
void main() {
    vec3 facet = normalize(cross(dFdx(place), dFdy(place)));
    CUT_AWAY(place);
    ivec2 node = ivec2(round((place.xy - corner.xy) / cell));
    if (place.z - corner.z < 1e-4 * thickness && heightAt(node) <= 0.0) discard;
    vec2 slope = vec2(0.0); // by Sobel's operator, which smooths the steps of a wall
    for (int i = 0; i < 9; i++) {
        ivec2 beside = ivec2(i % 3, i / 3) - 1;
        slope += vec2(beside) * (beside.x * beside.y == 0 ? 2.0 : 1.0) * heightAt(node + beside);
    }
    bool isOutside = gl_FrontFacing != (isBottom > 0);
    vec3 shade = lit(colour, isBottom > 0 || abs(facet.z) > 0.9999 ? facet : vec3(-slope, 8.0 * cell), 0.08);
    shade *= 0.86 + 0.14 * (place.z - corner.z) / thickness; // floors at two depths differ
#ifdef SECTION
    if (!isOutside) shade = hatched(colour);
#endif
    pixel = vec4(shade, 1.0);
}`;

export class StockPainter {
    /** @param {WebGL2RenderingContext} gl @param {import('./job.js').Stock} stock */
    constructor(gl, stock) {
        const { corner, cell, columns, rows } = stock;
        this.gl = gl;
        this.stock = stock;
        this.grid = { corner, cell, nodes: [columns, rows],
            thickness: job.stockHeights.reduce((a, b) => Math.max(a, b), 0.001) };
        this.cutTo = Infinity;
        makeTexture(gl, BLANK_UNIT, gl.R32F, [columns, rows]);
        gl.texSubImage2D(gl.TEXTURE_2D, 0, 0, 0, columns, rows, gl.RED, gl.FLOAT, job.stockHeights);
        this.target = gl.createFramebuffer();
        gl.bindFramebuffer(gl.FRAMEBUFFER, this.target);
        gl.framebufferTexture2D(gl.FRAMEBUFFER, gl.DEPTH_ATTACHMENT, gl.TEXTURE_2D,
            makeTexture(gl, CUT_UNIT, gl.DEPTH_COMPONENT32F, [columns, rows]), 0);
        this.useReset = makeProgram(gl, RESET_VERTEX, RESET_FRAGMENT);
        this.useSweep = makeProgram(gl, SWEEP_VERTEX, SWEEP_FRAGMENT);
        this.useTop = makeProgram(gl, TOP_VERTEX, TOP_FRAGMENT);
        this.quads = makeVertices(gl, repeatCorners(QUAD, 4, BATCH_SEGMENTS));
        this.meshes = [1, ROUGH_STEP, Math.max(columns, rows)].map((stride) => this.makeMesh(stride));
    }

    /** @param {number} stride */
    makeMesh(stride) {
        const [across, along] = this.grid.nodes.map((count) => Math.ceil((count - 1) / stride) + 3);
        const row = Array.from(repeatCorners([0, 1, across, across, 1, across + 1], 1, across - 1));
        const corners = repeatCorners(row, across, along - 1);
        return { vertices: makeVertices(this.gl, corners), count: corners.length, across, stride };
    }

    cost() {
        const uncut = shown.along - (shown.along < this.cutTo ? 0 : this.cutTo);
        return shown.stock ? this.meshes[0].count / 3 + TRIANGLES_PER_SWEEP * uncut : 0;
    }

    /**
     * Metal cannot be put back, so going back starts from the blank.
     * @returns {import('./gl.js').Drawing}
     */
    * cut() {
        const { gl } = this;
        gl.bindFramebuffer(gl.FRAMEBUFFER, this.target);
        gl.viewport(0, 0, this.stock.columns, this.stock.rows);
        gl.bindVertexArray(this.quads);
        if (shown.along < this.cutTo) {
            this.useReset({ ...this.grid, heights: BLANK_UNIT });
            gl.depthFunc(gl.ALWAYS);
            gl.drawElements(gl.TRIANGLES, QUAD.length, gl.UNSIGNED_INT, 0);
            gl.depthFunc(gl.LEQUAL);
            this.cutTo = 0;
        }
        while (this.cutTo < shown.along) {
            const first = Math.floor(this.cutTo) + 1, until = Math.min(shown.along, first - 1 + BATCH_SEGMENTS),
                count = Math.ceil(until) - first + 1;
            this.useSweep({ ...this.grid, places: 0, sizes: 1, first, stride: 1, until });
            gl.drawElements(gl.TRIANGLES, QUAD.length * count, gl.UNSIGNED_INT, 0);
            this.cutTo = until;
            yield TRIANGLES_PER_SWEEP * count;
        }
    }

    /**
     * It is pushed back a little, so that a finished face shows the part's colour.
     * @param {boolean} isRough
     */
    draw(isRough) {
        const { gl } = this;
        gl.enable(gl.POLYGON_OFFSET_FILL);
        gl.polygonOffset(1, 4);
        [this.meshes[Number(isRough)], this.meshes[2]].forEach(({ vertices, count, across, stride }, isBottom) => {
            this.useTop({ ...this.grid, heights: CUT_UNIT, colour: channels(this.stock.colour), across, stride,
                isBottom });
            gl.bindVertexArray(vertices);
            gl.drawElements(gl.TRIANGLES, count, gl.UNSIGNED_INT, 0);
        });
        gl.disable(gl.POLYGON_OFFSET_FILL);
    }
}
