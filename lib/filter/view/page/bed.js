// The machine's bed with its grid, or where that is not known, a grid under the job.
import { makeProgram, makeVertices } from './gl.js';
import { facts, job } from './job.js';

const BED_VERTEX = `
uniform vec4 box;
uniform float level;
out vec2 place;
void main() {
    place = mix(box.xy, box.zw, vec2(gl_VertexID & 1, gl_VertexID >> 1));
    gl_Position = project(vec3(place, level));
}`;
const BED_FRAGMENT = `
uniform vec4 box;
uniform float pitch, radius;
in vec2 place;
out vec4 pixel;
float ruled(float apart) {
    vec2 away = abs(fract(place / apart + 0.5) - 0.5) * apart / fwidth(place);
    return 1.0 - min(min(away.x, away.y), 1.0);
}
void main() {
    float ink = 0.1 + max(0.15 * ruled(pitch), 0.33 * ruled(5.0 * pitch));
    float inside = radius - length(place - (box.xy + box.zw) / 2.0);
    pixel = vec4(0.2, 0.26, 0.34, 1.0) * ink * (radius > 0.0 ? clamp(inside / fwidth(inside), 0.0, 1.0) : 1.0);
}`;

/**
 * 1, 2 or 5 times a power of ten.
 * @param {number} least
 */
function roundStep(least) {
    const power = 10 ** Math.floor(Math.log10(least));
    return power * ([1, 2, 5].find((factor) => factor * power >= least) || 10);
}

export const hasBed = () => !facts.isOnShaft && facts.work !== 'turn';

export function bedShape() {
    const size = Math.max(job.high[0] - job.low[0], job.high[1] - job.low[1], 0.1), level = job.low[2];
    if (facts.bed) {
        const [left, front, right, back, radius] = facts.bed, x = (left + right) / 2, y = (front + back) / 2;
        const box = radius ? [x - radius, y - radius, x + radius, y + radius] : [left, front, right, back];
        return { box, radius, level: Math.min(level, 0), pitch: 10 };
    }
    const pitch = roundStep(size / 16);
    const box = [...job.low.slice(0, 2).map((low) => Math.floor(low / pitch) - 2),
        ...job.high.slice(0, 2).map((high) => Math.ceil(high / pitch) + 2)];
    return { box: box.map((count) => count * pitch), radius: 0, level, pitch };
}

/**
 * It hides nothing, so the job can be seen from below.
 * @param {WebGL2RenderingContext} gl
 */
export function makeBedPainter(gl) {
    const use = makeProgram(gl, BED_VERTEX, BED_FRAGMENT), vertices = makeVertices(gl, null);
    return () => {
        use(bedShape());
        gl.bindVertexArray(vertices);
        gl.depthMask(false);
        gl.drawArrays(gl.TRIANGLE_STRIP, 0, 4);
        gl.depthMask(true);
    };
}
