// Draws the scene with WebGL within a budget of triangles for each frame, which follows how fast
// the GPU proves to be. While a large job is being turned it is drawn roughly. Once it rests, all
// of it is drawn off screen, with multisampling and over several frames, and then shown.
import { hasBed, makeBedPainter } from './bed.js';
import { facts } from './job.js';
import { PathPainter } from './path.js';
import { clamp, shown } from './shown.js';
import { SolidPainter } from './solids.js';
import { StockPainter } from './stock.js';

const FIRST_BUDGET = 4e5, LEAST_BUDGET = 6e4, MOST_BUDGET = 1e8;
const QUICK_MS = 25, SLOW_MS = 50;
export const REST_MS = 150;

export class Renderer {
    /** @param {WebGL2RenderingContext} gl */
    constructor(gl) {
        this.gl = gl;
        this.path = new PathPainter(gl);
        this.solids = new SolidPainter(gl);
        this.stock = facts.stock && new StockPainter(gl, facts.stock);
        this.drawBed = makeBedPainter(gl);
        this.offScreen = gl.createFramebuffer();
        this.buffers = [gl.createRenderbuffer(), gl.createRenderbuffer()];
        this.size = [0, 0];
        this.budget = FIRST_BUDGET;
        /** @type {{fence: WebGLSync, since: number, triangles: number} | null} what the GPU is at */
        this.running = null;
        /** @type {import('./gl.js').Drawing | null} */
        this.refining = null;
        this.isStale = true;
        this.hasLanded = false;
        this.restingSince = 0;
        this.idleUntil = 0; // a machine is followed for hours, so that may take half of the GPU's time
        if (gl.getError()) throw new Error('the job is too large for this graphics card');
    }

    invalidate() {
        this.isStale = true;
    }

    /** @param {number} width @param {number} height */
    resize(width, height) {
        this.size = [width, height];
    }

    resetState() {
        const { gl } = this, [width, height] = this.size;
        if (gl.canvas.width !== width || gl.canvas.height !== height || !gl.isRenderbuffer(this.buffers[0])) {
            Object.assign(gl.canvas, { width, height });
            gl.bindFramebuffer(gl.FRAMEBUFFER, this.offScreen);
            const attachments = [[gl.RGBA8, gl.COLOR_ATTACHMENT0], [gl.DEPTH_COMPONENT24, gl.DEPTH_ATTACHMENT]];
            attachments.forEach(([format, place], i) => {
                gl.bindRenderbuffer(gl.RENDERBUFFER, this.buffers[i]);
                gl.renderbufferStorageMultisample(gl.RENDERBUFFER, 4, format, width, height);
                gl.framebufferRenderbuffer(gl.FRAMEBUFFER, place, gl.RENDERBUFFER, this.buffers[i]);
            });
        }
        gl.enable(gl.DEPTH_TEST);
        gl.depthFunc(gl.LEQUAL);
        gl.depthMask(true);
        gl.disable(gl.CULL_FACE);
        gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
    }

    /** @param {boolean} isRough @returns {import('./gl.js').Drawing} */
    * drawScene(isRough) {
        const { gl, path } = this, [width, height] = this.size, stock = shown.stock ? this.stock : undefined;
        this.resetState();
        let cutting = 0;
        for (const triangles of stock ? stock.cut() : []) {
            yield triangles;
            cutting += triangles;
            if (isRough && cutting > this.budget) break;
        }
        gl.bindFramebuffer(gl.FRAMEBUFFER, isRough ? null : this.offScreen);
        gl.viewport(0, 0, width, height);
        gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
        if (shown.bed && hasBed()) this.drawBed();
        this.solids.draw(false);
        if (stock) stock.draw(isRough);
        this.solids.draw(true);
        const isPathRough = isRough && path.cost(false) > this.budget;
        yield* path.draw(isPathRough ? Math.min(this.budget / path.cost(true), 1) : 1, isPathRough);
        if (isRough) return;
        gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, null);
        gl.blitFramebuffer(0, 0, width, height, 0, 0, width, height, gl.COLOR_BUFFER_BIT, gl.NEAREST);
    }

    /**
     * True if it has come to its end.
     * @param {import('./gl.js').Drawing} drawing @param {number} limit
     */
    advance(drawing, limit) {
        const { gl } = this, since = performance.now();
        let triangles = 0, step = drawing.next();
        while (!step.done && (triangles += step.value) < limit) step = drawing.next();
        const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
        gl.flush();
        this.running = fence && { fence, since, triangles };
        return step.done;
    }

    isBusy() {
        const { gl, running } = this;
        if (!running) return false;
        if (gl.getSyncParameter(running.fence, gl.SYNC_STATUS) === gl.UNSIGNALED) return true;
        gl.deleteSync(running.fence);
        this.running = null;
        this.restingSince = this.hasLanded ? this.restingSince : performance.now();
        this.hasLanded = true;
        const tookMs = performance.now() - running.since;
        this.idleUntil = performance.now() + tookMs;
        if (tookMs < QUICK_MS) this.budget = Math.max(this.budget, 1.5 * running.triangles);
        if (tookMs > SLOW_MS) this.budget = clamp(running.triangles * SLOW_MS / tookMs, this.budget / 2, this.budget);
        this.budget = clamp(this.budget, LEAST_BUDGET, MOST_BUDGET);
        return false;
    }

    /** Whether the latest change is on the screen, if only roughly. */
    isShown() {
        return !this.isStale && this.hasLanded;
    }

    /** One frame's work. False once the whole scene is on the screen. */
    frame() {
        if (this.isBusy() || (this.isStale && shown.isFollowing && performance.now() < this.idleUntil)) return true;
        if (this.isStale) {
            const isRough = this.path.cost(false) + (this.stock ? this.stock.cost() : 0) > this.budget;
            this.isStale = this.hasLanded = false;
            this.advance(this.drawScene(isRough), Infinity);
            this.refining = isRough ? this.drawScene(false) : null;
            return true;
        }
        if (!this.refining) return false;
        const hasRested = performance.now() - this.restingSince > REST_MS;
        if (hasRested && this.advance(this.refining, 2 * this.budget)) this.refining = null;
        return true;
    }
}
