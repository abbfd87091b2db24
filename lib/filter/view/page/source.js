// The program's text, put together again from what pack_text.c made of it.
import { job, MICRON, pointOfLine } from './job.js';
import { countOf, readChange } from './unpack.js';

const AT_POINT = 1, AT_POINT_PADDED = 2, NOT_KEPT = 3, NEWLINE = 10, IN_COLUMN = 0x10, WITHOUT_ZERO = 0x08;
const SPACE = 32, LETTER_A = 65, LETTER_X = 88, MOST_DECIMALS = 6;
const BLOCK_LINES = 512;

/** @typedef {{at: number, letters: {at: number, last: number}[]}} Bookmark */
/** @type {Bookmark[]} at the start of each block that has been reached */
const bookmarks = [];

/** @param {number} units @param {number} decimals */
function spell(units, decimals, lacksZero = false) {
    const digits = String(Math.abs(units)).padStart(decimals + (lacksZero ? 0 : 1), '0'),
        point = digits.length - decimals;
    return `${units < 0 ? '-' : ''}${digits.slice(0, point)}${decimals ? '.' : ''}${digits.slice(point)}`;
}

/** @param {Bookmark} mark @param {number} letter @param {number} decimals */
function nextNumber(mark, letter, decimals) {
    const column = mark.letters[letter - LETTER_A], unit = 10 ** (MOST_DECIMALS - decimals);
    const units = Math.trunc(column.last / unit) + readChange(job.packed.bytes, column);
    column.last = units * unit;
    return units;
}

/** @param {Bookmark} mark @param {number} line */
function readLine(mark, line) {
    const { bytes } = job.packed, decoder = new TextDecoder('utf-8', { ignoreBOM: true });
    let text = '';
    for (let start = mark.at; ; mark.at++) {
        const byte = bytes[mark.at], letter = bytes[mark.at - 1];
        if (byte >= SPACE) continue;
        text += decoder.decode(bytes.subarray(start, mark.at));
        start = mark.at + 1;
        if (byte === AT_POINT || byte === AT_POINT_PADDED) {
            const padded = spell(Math.round(job.places[4 * pointOfLine(line) + letter - LETTER_X] / MICRON), 3);
            text += byte === AT_POINT ? padded.replace(/\.?0*$/, '') : padded;
        } else if (byte >= IN_COLUMN) {
            text += spell(nextNumber(mark, letter, byte % WITHOUT_ZERO), byte % WITHOUT_ZERO,
                Boolean(byte & WITHOUT_ZERO));
        } else if (byte === NOT_KEPT) {
            text = '⋯';
        } else {
            mark.at++;
            return text;
        }
    }
}

/** @param {Bookmark} mark @param {number} count */
function skipLines(mark, count) {
    const { bytes } = job.packed, after = { at: mark.at, letters: mark.letters.map((column) => ({ ...column })) };
    for (let left = count; left; after.at++) {
        const byte = bytes[after.at];
        if (byte === NEWLINE) left--;
        else if (byte >= IN_COLUMN && byte < SPACE) nextNumber(after, bytes[after.at - 1], byte % WITHOUT_ZERO);
    }
    return after;
}

export const lineCount = () => countOf(job.packed, 'text');

/** @param {number} line from 1 */
export function sourceLine(line) {
    if (!(line >= 1 && line <= lineCount())) return '';
    const { places } = job.packed, block = Math.floor((line - 1) / BLOCK_LINES);
    if (!bookmarks.length) {
        bookmarks.push({ at: places.text[0], letters: Array.from({ length: 26 },
            (_, i) => ({ at: places[String.fromCharCode(LETTER_A + i)][0], last: 0 })) });
    }
    while (bookmarks.length <= block) bookmarks.push(skipLines(bookmarks[bookmarks.length - 1], BLOCK_LINES));
    return readLine(skipLines(bookmarks[block], (line - 1) % BLOCK_LINES), line);
}
