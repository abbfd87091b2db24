// The part, patch, scan or shaft under the path, in WebGL.
import { makeProgram, makeVertices } from './gl.js';
import { facts, job } from './job.js';
import { channels, shown } from './shown.js';
import { countOf, readColumn } from './unpack.js';

const VEIL_OPACITY = 0.4;

const SOLID_VERTEX = `
layout(location = 0) in vec3 at;
out vec3 place;
void main() {
    place = at;
    gl_Position = project(at);
}`;
// Through a section one sees the inside of the far faces. Hatching makes that read as the cut.
export const HATCH_GLSL = `
vec3 hatched(vec3 colour) { return colour * (fract((gl_FragCoord.x + gl_FragCoord.y) / 12.0) < 0.17 ? 0.5 : 0.74); }`;
const SOLID_FRAGMENT = `${HATCH_GLSL}
uniform vec4 colour;
in vec3 place;
out vec4 pixel;
void main() {
    vec3 shade = lit(colour.rgb, cross(dFdx(place), dFdy(place)), 0.05);
    CUT_AWAY(place);
#ifdef SECTION
    if (!gl_FrontFacing) shade = hatched(colour.rgb);
#endif
    pixel = vec4(shade, 1.0) * colour.a;
}`;

/** @param {number} index */
export function readSolid(index) {
    const { low, cell } = facts.solids[index], name = `solid${index}`, { packed } = job;
    const places = new Float32Array(3 * countOf(packed, `${name}x`));
    ['x', 'y', 'z'].forEach((letter, axis) => readColumn(packed, name + letter, places, cell, 3, axis));
    for (let i = 0; i < places.length; i++) places[i] += low[i % 3];
    return { places, corners: readColumn(packed, `${name}c`, new Uint32Array(countOf(packed, `${name}c`))) };
}

export class SolidPainter {
    /** @param {WebGL2RenderingContext} gl */
    constructor(gl) {
        this.gl = gl;
        this.use = makeProgram(gl, SOLID_VERTEX, SOLID_FRAGMENT);
        this.meshes = facts.solids.map((_, index) => {
            const { places, corners } = readSolid(index);
            return { vertices: makeVertices(gl, corners, places), count: corners.length };
        });
    }

    /**
     * A see-through solid hides nothing, and is drawn before the path, which so keeps its colours.
     * @param {boolean} seeThrough
     */
    draw(seeThrough) {
        const { gl } = this;
        gl.depthMask(!seeThrough);
        if (seeThrough) gl.enable(gl.BLEND);
        this.meshes.forEach(({ vertices, count }, index) => {
            if (!shown.solids[index] || shown.seeThrough[index] !== seeThrough) return;
            this.use({ colour: [...channels(facts.solids[index].colour), seeThrough ? VEIL_OPACITY : 1] });
            gl.bindVertexArray(vertices);
            gl.drawElements(gl.TRIANGLES, count, gl.UNSIGNED_INT, 0);
        });
        gl.disable(gl.BLEND);
        gl.depthMask(true);
    }
}
