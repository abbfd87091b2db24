// Mouse, pen and fingers on the view.
import { orbit, pan, zoom } from './camera.js';

const CLICK_PX = 5; // a press that moves no farther is a click
const MOUSE_SLACK_PX = 6, FINGER_SLACK_PX = 18;

/**
 * @param {HTMLElement} view
 * @param {(x: number, y: number, slackPx: number) => void} onClick
 * @param {(x: number, y: number, slackPx: number) => void} onDoubleClick
 */
export function watchPointer(view, onClick, onDoubleClick) {
    /** @type {Map<number, number[]>} */
    const pressed = new Map();
    let travelledPx = 0;
    const middle = () => [0, 1].map((axis) =>
        [...pressed.values()].reduce((sum, at) => sum + at[axis], 0) / pressed.size);
    const spread = () => [...pressed.values()].reduce((sum, [x, y]) =>
        sum + Math.hypot(x - middle()[0], y - middle()[1]), 0);

    view.addEventListener('pointerdown', (event) => {
        view.setPointerCapture(event.pointerId);
        travelledPx = pressed.size || event.button ? Infinity : 0;
        pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
    });
    view.addEventListener('pointermove', (event) => {
        if (!pressed.has(event.pointerId)) return;
        const before = middle(), spreadBefore = spread();
        pressed.set(event.pointerId, [event.offsetX, event.offsetY]);
        const [x, y] = middle(), dx = x - before[0], dy = y - before[1];
        travelledPx += Math.hypot(dx, dy);
        if (travelledPx <= CLICK_PX) return;
        (pressed.size > 1 || event.shiftKey || event.buttons > 1 ? pan : orbit)(dx, dy);
        if (spreadBefore > 0 && spread() > 0) zoom(spread() / spreadBefore, x, y);
    });
    view.addEventListener('pointerup', (event) => {
        if (pressed.delete(event.pointerId) && travelledPx <= CLICK_PX) {
            onClick(event.offsetX, event.offsetY, event.pointerType === 'touch' ? FINGER_SLACK_PX : MOUSE_SLACK_PX);
        }
    });
    view.addEventListener('pointercancel', (event) => pressed.delete(event.pointerId));
    view.addEventListener('dblclick', (event) => onDoubleClick(event.offsetX, event.offsetY, FINGER_SLACK_PX));
    view.addEventListener('contextmenu', (event) => event.preventDefault());
    view.addEventListener('wheel', (event) => {
        event.preventDefault();
        const perUnit = event.deltaMode ? 0.05 : event.ctrlKey ? 0.01 : 0.0015; // lines, a touchpad's pinch, or pixels
        zoom(Math.exp(-event.deltaY * perUnit), event.offsetX, event.offsetY);
    }, { passive: false });
}
