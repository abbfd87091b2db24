// WebGL 2: programs, textures, and what all shaders share.
import { camera } from './camera.js';
import { shown } from './shown.js';

/** @typedef {WebGL2RenderingContext} GL */
/** @typedef {Record<string, number | ArrayLike<number>>} Uniforms */
/** @typedef {Generator<number, void, void>} Drawing yields the triangles that each step has drawn */

// The light is that of depth.c, so that pictures and the page look alike.
const SHARED_GLSL = `
precision highp float;
precision highp int;
precision highp sampler2D;
uniform mat4 toClip;
uniform vec3 target, right, up, near;
uniform vec4 plane;
uniform vec2 viewPx;
uniform float mmPerPx, depthPerMm;
vec4 project(vec3 place) { return toClip * vec4(place - target, 1.0); }
vec3 lit(vec3 colour, vec3 normal, float gloss) {
    vec3 n = normalize(vec3(dot(normal, right), dot(normal, up), dot(normal, near)));
    float diffuse = 0.48 + 0.46 * max(dot(n, vec3(-0.36, 0.58, 0.73)), 0.0) + 0.12 * max(n.z, 0.0);
    return colour * diffuse + gloss * pow(max(dot(n, vec3(-0.19, 0.31, 0.93)), 0.0), 32.0);
}
#ifdef SECTION
#define CUT_AWAY(place) if (dot(plane, vec4(place, 1.0)) > 0.0) discard
#else
#define CUT_AWAY(place)
#endif
`;

/** @param {GL} gl @param {string[]} sources @param {boolean} hasSection */
function link(gl, sources, hasSection) {
    const program = /** @type {WebGLProgram} */ (gl.createProgram());
    const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((kind, i) => {
        const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
        gl.shaderSource(shader, `#version 300 es\n${hasSection ? '#define SECTION' : ''}${SHARED_GLSL}${sources[i]}`);
        gl.compileShader(shader);
        gl.attachShader(program, shader);
        return shader;
    });
    gl.linkProgram(program);
    if (!gl.getProgramParameter(program, gl.LINK_STATUS) && !gl.isContextLost()) {
        throw new Error(`${gl.getProgramInfoLog(program)} ${shaders.map((shader) => gl.getShaderInfoLog(shader))}`);
    }
    /** @type {Map<string, {type: number, location: WebGLUniformLocation | null}>} */
    const uniforms = new Map();
    for (let i = gl.getProgramParameter(program, gl.ACTIVE_UNIFORMS) - 1; i >= 0; i--) {
        const { name, type } = /** @type {WebGLActiveInfo} */ (gl.getActiveUniform(program, i));
        uniforms.set(name.replace('[0]', ''), { type, location: gl.getUniformLocation(program, name) });
    }
    return { program, uniforms };
}

/** @param {GL} gl @param {ReturnType<typeof link>} linked @param {Uniforms} values */
function setUniforms(gl, linked, values) {
    for (const [name, value] of Object.entries(values)) {
        const uniform = linked.uniforms.get(name);
        if (!uniform) continue;
        const { type, location } = uniform, list = typeof value === 'number' ? [value] : Array.from(value);
        if (type === gl.FLOAT) gl.uniform1fv(location, list);
        else if (type === gl.FLOAT_VEC2) gl.uniform2fv(location, list);
        else if (type === gl.FLOAT_VEC3) gl.uniform3fv(location, list);
        else if (type === gl.FLOAT_VEC4) gl.uniform4fv(location, list);
        else if (type === gl.FLOAT_MAT4) gl.uniformMatrix4fv(location, false, list);
        else gl.uniform1iv(location, list);
    }
}

function viewUniforms() {
    const { axis, at, side } = shown.section, { target, right, up, near, mmPerPx, depthPerMm } = camera;
    const plane = [0, 1, 2].map((i) => (i === axis ? side : 0)).concat(-side * at);
    return { toClip: camera.matrix, target, right, up, near, mmPerPx, depthPerMm, plane,
        viewPx: [camera.width, camera.height] };
}

/**
 * Returns a function that starts to use the program, which returns one that sets more uniforms.
 * A shader that can discard is slower, so the one for sections is a second program.
 * @param {GL} gl @param {string} vertex @param {string} fragment
 */
export function makeProgram(gl, vertex, fragment) {
    /** @type {ReturnType<typeof link>[]} */
    const variants = [];
    return (/** @type {Uniforms} */ values) => {
        const variant = Number(shown.section.axis >= 0);
        const linked = variants[variant] = variants[variant] || link(gl, [vertex, fragment], variant > 0);
        gl.useProgram(linked.program);
        setUniforms(gl, linked, { ...viewUniforms(), ...values });
        return (/** @type {Uniforms} */ more) => setUniforms(gl, linked, more);
    };
}

/**
 * It stays bound to its unit.
 * @param {GL} gl @param {number} unit @param {number} format @param {number[]} size
 */
export function makeTexture(gl, unit, format, [width, height]) {
    const texture = gl.createTexture();
    gl.activeTexture(gl.TEXTURE0 + unit);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, 1, format, width, height);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MIN_FILTER, gl.NEAREST);
    gl.texParameteri(gl.TEXTURE_2D, gl.TEXTURE_MAG_FILTER, gl.NEAREST);
    return texture;
}

/**
 * Without places, a shader makes its vertices from their numbers.
 * @param {GL} gl @param {Uint32Array | null} corners @param {Float32Array} [places]
 */
export function makeVertices(gl, corners, places) {
    const vertices = gl.createVertexArray();
    gl.bindVertexArray(vertices);
    if (corners) {
        gl.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, gl.createBuffer());
        gl.bufferData(gl.ELEMENT_ARRAY_BUFFER, corners, gl.STATIC_DRAW);
    }
    if (places) {
        gl.bindBuffer(gl.ARRAY_BUFFER, gl.createBuffer());
        gl.bufferData(gl.ARRAY_BUFFER, places, gl.STATIC_DRAW);
        gl.enableVertexAttribArray(0);
        gl.vertexAttribPointer(0, 3, gl.FLOAT, false, 0, 0);
    }
    return vertices;
}

/**
 * The corners of one shape, again and again.
 * @param {number[]} corners @param {number} vertices of each @param {number} count
 */
export function repeatCorners(corners, vertices, count) {
    const all = new Uint32Array(corners.length * count);
    for (let i = 0; i < all.length; i++) all[i] = corners[i % corners.length] + vertices * Math.floor(i / corners.length);
    return all;
}
