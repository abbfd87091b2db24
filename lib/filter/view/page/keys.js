// The keyboard. page.html lists its keys.
import { lookFrom, orbit, pan, zoom } from './camera.js';
import { disclose } from './elements.js';
import { job, layerLast } from './job.js';
import { nextFinding, select } from './listing.js';
import { changed, highestLayer, shown } from './shown.js';
import { showUpTo, stepTo, toggleOneLayer, togglePlaying } from './timeline.js';

const KEY_PX = 25, KEY_ZOOM = 1.25;

/** @type {Record<string, () => void>} */
const ACTIONS = {
    'ArrowUp': () => showUpTo(highestLayer() + 1),
    'ArrowDown': () => showUpTo(highestLayer() - 1),
    'PageUp': () => showUpTo(highestLayer() + 10),
    'PageDown': () => showUpTo(highestLayer() - 10),
    'ArrowRight': () => stepTo(Math.floor(shown.along) + 1),
    'ArrowLeft': () => stepTo(Math.ceil(shown.along) - 1),
    'Home': () => stepTo(job.layerFirsts[highestLayer()]),
    'End': () => stepTo(layerLast(highestLayer())),
    'Shift ArrowUp': () => orbit(0, -KEY_PX),
    'Shift ArrowDown': () => orbit(0, KEY_PX),
    'Shift ArrowLeft': () => orbit(-KEY_PX, 0),
    'Shift ArrowRight': () => orbit(KEY_PX, 0),
    'w': () => pan(0, -KEY_PX),
    's': () => pan(0, KEY_PX),
    'a': () => pan(-KEY_PX, 0),
    'd': () => pan(KEY_PX, 0),
    '+': () => zoom(KEY_ZOOM),
    '=': () => zoom(KEY_ZOOM),
    '-': () => zoom(1 / KEY_ZOOM),
    '0': () => lookFrom('iso'),
    '1': () => lookFrom('top'),
    '2': () => lookFrom('front'),
    '3': () => lookFrom('side'),
    ' ': togglePlaying,
    'Enter': () => select(Math.ceil(shown.along)),
    'o': toggleOneLayer,
    'n': nextFinding,
    'l': () => disclose('menu'),
    '?': () => disclose('help'),
    't': () => {
        shown.travel = !shown.travel;
        changed();
    },
    'Escape': () => {
        disclose('help', false);
        select(-1);
    },
};

/**
 * Whether the control that has the focus has a use of its own for the key.
 * @param {KeyboardEvent} event
 */
function isControlsKey({ target, key }) {
    const matches = (/** @type {string} */ selector) => target instanceof Element && target.matches(selector);
    if (key === ' ' || key === 'Enter') return matches('button, select, a, input:not([type=range])');
    return key !== 'Escape' && matches(key.length > 1 ? 'select, input:not([type=checkbox])'
        : 'select, input:not([type=checkbox]):not([type=range])');
}

export function watchKeys() {
    document.addEventListener('keydown', (event) => {
        const { key } = event;
        const action = ACTIONS[key.length === 1 ? key.toLowerCase() :  `${event.shiftKey ? 'Shift ' : ''}${key}`];
        if (!action || event.defaultPrevented || event.ctrlKey || event.altKey || event.metaKey
            || isControlsKey(event)) return;
        event.preventDefault();
        action();
    });
}
