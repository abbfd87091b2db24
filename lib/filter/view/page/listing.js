// The G-code around a chosen line, and the list of findings.
import { clockText, counted, disclose, element, make, rounded } from './elements.js';
import { facts, job, placeAt, pointOfLine, TRAVEL, typeOf } from './job.js';
import { changed, firstShown, listeners, shown } from './shown.js';
import { lineCount, sourceLine } from './source.js';
import { pause } from './timeline.js';

const TALL_PX = 480; // a lower view gets fewer lines
let listed = '', findingNumber = -1;

/** @param {number} point -1 for none @param {number} line 0 closes the listing */
export function select(point, line = job.lines[point] || 0) {
    Object.assign(shown, { selected: point, line });
    changed(true);
}

/**
 * Its layer is brought into view.
 * @param {import('./job.js').Finding} finding
 */
export function showFinding({ point, line }) {
    pause();
    if (point >= 0 && (point > shown.along || point < firstShown())) {
        Object.assign(shown, { along: point, lowestLayer: 0 });
        changed();
    }
    select(point, line);
}

export function nextFinding() {
    if (facts.findings.length) showFinding(facts.findings[++findingNumber % facts.findings.length]);
}

/** @param {number} point */
function describe(point) {
    const type = typeOf(point), [width, height, feed, level] = job.sizes.subarray(4 * point, 4 * point + 4);
    const words = [type >= 0 ? facts.types[type].name : type === TRAVEL ? 'travel' : '',
        placeAt(point).map((value, axis) => 'XYZ'[axis] + rounded(value)).join(' '),
        feed ? `${feed} mm/min` : '',
        width && facts.hasBeads ? `bead ${rounded(width, 2)} × ${rounded(height, 2)} mm` : '',
        width && !facts.hasBeads ? `cutter ${rounded(width)} mm` : '',
        !level ? '' : facts.colouring === 'load' ? `${Math.round(level)} mm³/min` : `S${rounded(level, 2)}`,
        `at ${clockText(job.times[point])}`];
    return words.filter(Boolean).join(' · ');
}

/** @param {number} line */
function makeLine(line) {
    const row = make('li', make('i', String(line)), make('code', sourceLine(line))), point = pointOfLine(line);
    if (line === shown.line) row.setAttribute('aria-current', 'true');
    row.addEventListener('click', () => select(job.lines[point] === line ? point : -1, line));
    return row;
}

function showListing() {
    const { line, selected } = shown, point = selected >= 0 ? selected : Math.ceil(shown.along);
    if (listed === `${line} ${point}`) return;
    listed = `${line} ${point}`;
    element('listing').hidden = !line;
    if (!line) return;
    const around = element('stage').clientHeight < TALL_PX ? 1 : 3, first = Math.max(line - around, 1);
    element('facts').textContent = `Line ${line}${job.lines[point] === line ? `: ${describe(point)}` : ''}`;
    element('said').textContent = facts.findings.filter((finding) => finding.line === line)
        .map(({ severity, message }) => `${severity}: ${message}`).join('\n');
    element('lines').replaceChildren(...Array.from({ length: Math.min(line + around, lineCount()) - first + 1 },
        (_, i) => makeLine(first + i)));
}

function listFindings() {
    const errors = facts.findings.filter(({ severity }) => severity === 'error').length;
    element('findings-box').hidden = element('alert').hidden = !facts.findings.length;
    element('skipped').hidden = !facts.isFaulty;
    element('alert').textContent = errors ? counted(errors, 'error') : counted(facts.findings.length, 'warning');
    element('alert').classList.toggle('error', errors > 0);
    element('alert').addEventListener('click', () => {
        nextFinding();
        if (!shown.line) disclose('menu', true);
    });
    for (const finding of facts.findings) {
        const { severity, line, message, rule } = finding;
        const button = make('button', make('strong', line ? `${severity}, line ${line}: ` : `${severity}: `),
            `${message} [${rule}]`);
        button.className = severity;
        button.addEventListener('click', () => showFinding(finding));
        element('findings').append(make('li', button));
    }
}

export function startListing() {
    listFindings();
    element('close').addEventListener('click', () => select(-1));
    listeners.push(showListing);
    if (facts.isFaulty && facts.findings.length) nextFinding();
}
