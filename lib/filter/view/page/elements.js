// The page's elements, and words for numbers. Text from a job is only ever added as text nodes.

/** @param {string} id */
export const element = (id) => /** @type {HTMLInputElement} */ (document.getElementById(id));

/** @param {string} tag @param {(Node | string)[]} children */
export function make(tag, ...children) {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
}

/**
 * Shows or hides what a button controls.
 * @param {string} id of the button @param {boolean} [isOpen]
 */
export function disclose(id, isOpen) {
    const controlled = element(element(id).getAttribute('aria-controls') || '');
    controlled.hidden = isOpen === undefined ? !controlled.hidden : !isOpen;
    element(id).setAttribute('aria-expanded', String(!controlled.hidden));
}

/** @param {number} value */
export const rounded = (value, decimals = 3) => String(Number(value.toFixed(decimals)));

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/**
 * As 1:02:03 or 2:03.
 * @param {number} seconds
 */
export function clockText(seconds) {
    const whole = Math.round(seconds), hours = Math.floor(whole / 3600), minutes = String(Math.floor(whole / 60) % 60);
    return `${hours ? `${hours}:${minutes.padStart(2, '0')}` : minutes}:${String(whole % 60).padStart(2, '0')}`;
}
