// The sliders for layers and moves, and playing the job in time.
import { clockText, element, rounded } from './elements.js';
import { alongAt, facts, job, layerLast, timeAt } from './job.js';
import { changed, clamp, highestLayer, listeners, lowestLayer, shown } from './shown.js';

const player = { isPlaying: false, seconds: 0, tickedAt: 0, frame: 0 };
export const layerWord = facts.hasBeads ? 'layer' : 'level';
const topLayer = () => job.layerFirsts.length - 1;

/**
 * The listing, if it is open, goes along.
 * @param {number} along
 */
function advanceTo(along) {
    shown.along = clamp(along, 0, job.last);
    if (shown.line) Object.assign(shown, { selected: -1, line: job.lines[Math.ceil(shown.along)] });
    changed();
}

/** @param {number} now */
function tick(now) {
    player.seconds += Math.max(now - player.tickedAt, 0) / 1000 * Number(element('speed').value);
    player.tickedAt = now;
    player.isPlaying = player.seconds < timeAt(job.last);
    if (player.isPlaying) player.frame = requestAnimationFrame(tick);
    advanceTo(alongAt(player.seconds));
}

export function pause() {
    cancelAnimationFrame(player.frame);
    player.isPlaying = false;
}

export function togglePlaying() {
    if (player.isPlaying || !job.count) {
        pause();
        changed(true);
        return;
    }
    Object.assign(player, { seconds: shown.along < job.last ? timeAt(shown.along) : 0, tickedAt: performance.now() });
    tick(player.tickedAt);
}

/** @param {number} along */
export function goTo(along) {
    pause();
    advanceTo(along);
}

/**
 * As goTo(), with the G-code in view.
 * @param {number} along
 */
export function stepTo(along) {
    shown.line = job.count ? 1 : 0;
    goTo(along);
}

/** @param {number} layer */
export function showUpTo(layer) {
    goTo(layerLast(clamp(layer, 0, topLayer())));
    shown.lowestLayer = Math.min(shown.lowestLayer, highestLayer());
}

/** @param {number} layer */
function showFrom(layer) {
    shown.lowestLayer = clamp(layer, 0, topLayer());
    if (shown.isOneLayer || shown.lowestLayer > highestLayer()) showUpTo(layer);
    else changed();
}

export function toggleOneLayer() {
    shown.isOneLayer = !shown.isOneLayer;
    changed();
}

/** @param {string} id @param {number} layer */
function placeThumb(id, layer) {
    const thumb = element(id), number = job.layerNumbers[layer],
        height = `${rounded(job.layerHeights[layer] || 0, 2)} mm`;
    thumb.style.bottom = `${topLayer() ? 100 * layer / topLayer() : 100}%`;
    thumb.setAttribute('aria-valuemax', String(topLayer()));
    thumb.setAttribute('aria-valuenow', String(layer));
    thumb.setAttribute('aria-valuetext', `${layerWord} ${number}, ${facts.isOnShaft ? 'radius' : 'Z'} ${height}`);
    element(`${id}-at`).value = job.count ? `${layerWord}\n${number}\n${height}` : '';
}

function showTimeline() {
    const layer = highestLayer(), first = job.layerFirsts[layer];
    placeThumb('top', layer);
    placeThumb('bottom', lowestLayer());
    Object.assign(element('span').style, { bottom: element('bottom').style.bottom,
        top: `calc(100% - ${element('top').style.bottom})` });
    element('alone').setAttribute('aria-pressed', String(shown.isOneLayer));
    element('move').max = String(layerLast(layer) - first);
    element('move').value = String(Math.ceil(shown.along) - first);
    element('move').setAttribute('aria-valuetext', `line ${job.lines[Math.ceil(shown.along)] || 0}`);
    element('clock').value = `${clockText(timeAt(shown.along))} / ${clockText(timeAt(job.last))}`;
    element('play').textContent = player.isPlaying ? '❚❚' : '▶';
    element('play').setAttribute('aria-label', player.isPlaying ? 'Pause' : 'Play');
}

// A press takes the upper thumb, unless it is on the lower one or below it.
function watchTrack() {
    const track = element('track'), thumbPx = 12;
    let move = showUpTo;
    /** @param {PointerEvent} event */
    const layerUnder = ({ clientY }) => {
        const box = track.getBoundingClientRect();
        return Math.round((box.bottom - clientY) / box.height * topLayer());
    };
    track.addEventListener('pointerdown', (event) => {
        const [upper, lower] = ['top', 'bottom'].map((id) => element(id).getBoundingClientRect())
            .map((box) => event.clientY - box.top - box.height / 2);
        const isLower = lower > -thumbPx && (lower > thumbPx || Math.abs(lower) < Math.abs(upper));
        move = isLower ? showFrom : showUpTo;
        track.setPointerCapture(event.pointerId);
        event.preventDefault();
        element(isLower ? 'bottom' : 'top').focus();
        if (Math.abs(isLower ? lower : upper) > thumbPx) move(layerUnder(event));
    });
    track.addEventListener('pointermove', (event) =>
        track.hasPointerCapture(event.pointerId) && move(layerUnder(event)));
    track.addEventListener('wheel', (event) => showUpTo(highestLayer() - Math.sign(event.deltaY)), { passive: true });
}

/** @param {string} id @param {() => number} current @param {(layer: number) => void} move */
function watchThumb(id, current, move) {
    /** @type {Record<string, number>} */
    const steps = { ArrowUp: 1, ArrowDown: -1, PageUp: 10, PageDown: -10, End: Infinity, Home: -Infinity };
    element(id).addEventListener('keydown', (event) => {
        if (!(event.key in steps)) return;
        event.preventDefault();
        move(current() + steps[event.key]);
    });
}

export function startTimeline() {
    watchTrack();
    watchThumb('top', highestLayer, showUpTo);
    watchThumb('bottom', lowestLayer, showFrom);
    element('move').addEventListener('input', () =>
        stepTo(job.layerFirsts[highestLayer()] + Number(element('move').value)));
    element('alone').addEventListener('click', toggleOneLayer);
    element('play').addEventListener('click', togglePlaying);
    listeners.push(showTimeline);
}
