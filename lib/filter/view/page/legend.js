// The side panel: colours, what is shown, and the section.
import { hasBed } from './bed.js';
import { camera } from './camera.js';
import { clockText, element, make, rounded } from './elements.js';
import { facts, job, NOT_DRAWN, TRAVEL, typeOf } from './job.js';
import { RETRACTION_COLOUR, START_COLOUR } from './path.js';
import { changed, cssColour, currentScale, listeners, shown } from './shown.js';

/**
 * A check box that keeps `holder[key]`.
 * @param {string} name @param {object} holder @param {string | number} key @param {number} [colour]
 */
function makeToggle(name, holder, key, colour) {
    const box = Object.assign(document.createElement('input'), { type: 'checkbox', name }), swatch = make('b');
    if (colour === undefined) swatch.style.visibility = 'hidden';
    else swatch.style.background = cssColour(colour);
    box.addEventListener('change', () => {
        Reflect.set(holder, key, box.checked);
        changed(key === 'findings');
    });
    listeners.push(() => { box.checked = Reflect.get(holder, key); });
    return make('label', box, swatch, make('span', name));
}

function listFeatures() {
    /** @type {Map<number, number>} */
    const seconds = new Map();
    for (let i = 1; i < job.count; i++) {
        seconds.set(typeOf(i), (seconds.get(typeOf(i)) || 0) + job.times[i] - job.times[i - 1]);
    }
    /** @param {HTMLElement} row @param {number} type */
    const addRow = (row, type) => {
        const spent = seconds.get(type);
        if (spent === undefined) return;
        row.append(make('small', `${clockText(spent)} · ${Math.round(100 * spent / (job.times[job.last] || 1))}%`));
        element('features').append(row);
    };
    facts.types.forEach(({ name, colour }, type) => {
        const row = makeToggle(name, shown.types, type, colour),
            swatch = /** @type {HTMLElement} */ (row.querySelector('b'));
        listeners.push(() => { swatch.style.visibility = currentScale() ? 'hidden' : ''; });
        addRow(row, type);
    });
    addRow(makeToggle('travel', shown, 'travel', facts.travelColour), TRAVEL);
    const unseen = facts.work === 'laser' ? 'dark moves and ' : job.retractions.length ? 'retractions and ' : '';
    const rest = make('p', make('span', `${unseen}waits`));
    if ((seconds.get(NOT_DRAWN) || 0) >= 1) addRow(rest, NOT_DRAWN);
}

function listToggles() {
    const rows = facts.types.length > 1 ? [makeToggle('all features', shown, 'path')] : [];
    if (facts.hasBeads) rows.push(makeToggle('beads at true size', shown, 'beads'));
    rows.push(makeToggle('starts', shown, 'starts', START_COLOUR));
    if (job.retractions.length) rows.push(makeToggle('retractions', shown, 'retractions', RETRACTION_COLOUR));
    if (facts.findings.length) rows.push(makeToggle('findings', shown, 'findings'));
    facts.solids.forEach(({ name, colour }, i) => {
        rows.push(makeToggle(name, shown.solids, i, colour),
            makeToggle(`see through the ${name}`, shown.seeThrough, i));
    });
    if (facts.stock) rows.push(makeToggle(facts.stock.name, shown, 'stock', facts.stock.colour));
    if (hasBed()) rows.push(makeToggle(facts.bed ? 'bed' : 'grid', shown, 'bed'));
    element('toggles').append(...rows);
}

function showScale() {
    const scale = currentScale();
    element('scale').hidden = !scale;
    if (!scale) return;
    const [low, high] = scale.range, decimals = high - low >= 100 ? 0 : 2;
    element('ramp').style.background = high > low ? `linear-gradient(to right, ${scale.stops.map(cssColour)})`
        : cssColour(scale.stops[2]);
    element('ticks').replaceChildren(...(high > low ? [low, (low + high) / 2, high] : [low])
        .map((value) => make('span', rounded(value, decimals))));
}

function watchColouring() {
    element('colouring').append(new Option('feature', 'type'),
        ...facts.scales.map(({ name, title }) => new Option(title.replace('mm3', 'mm³'), name)));
    element('colouring').value = shown.colouring;
    element('colouring').addEventListener('change', () => {
        shown.colouring = element('colouring').value;
        showScale();
        changed();
    });
    showScale();
}

// At first the side towards the eye is cut away.
function watchSection() {
    let facing = 1;
    const apply = () => {
        const axis = Number(element('section').value),
            share = Number(element('plane').value) / Number(element('plane').max);
        const at = axis < 0 ? 0 : job.low[axis] + share * (job.high[axis] - job.low[axis]);
        shown.section = { axis, at, side: element('flip').checked ? -facing : facing };
        element('section-controls').hidden = axis < 0;
        element('plane-at').value = `${'XYZ'[axis]} ${rounded(at, 2)} mm`;
        changed();
    };
    element('section').addEventListener('change', () => {
        facing = camera.near[Number(element('section').value)] < 0 ? -1 : 1;
        apply();
    });
    element('plane').addEventListener('input', apply);
    element('flip').addEventListener('change', apply);
}

export function startLegend() {
    watchColouring();
    listFeatures();
    listToggles();
    watchSection();
}
