// What is shown of the job. Controls change it and say so; whatever depends on it listens.
import { facts, job, layerAt, layerLast, TRAVEL, typeOf } from './job.js';

export const shown = {
    lowestLayer: 0,
    isOneLayer: false,
    along: 0, // the job is done up to here
    selected: -1, // a point
    line: 0, // in the listing; 0 while that is closed
    colouring: facts.colouring || 'type',
    types: facts.types.map(() => true),
    solids: facts.solids.map(() => true),
    seeThrough: facts.solids.map((solid) => solid.isSeeThrough),
    path: true,
    stock: true,
    beads: facts.showsBeads,
    travel: facts.showsTravel,
    starts: false,
    retractions: false,
    findings: true,
    bed: true,
    section: { axis: -1, at: 0, side: 1 }, // what lies on that side of the plane is cut away
    isFollowing: false, // a machine, so what it has still to do is drawn faintly
    /** @type {{place: number[], isOn: boolean} | null} that machine's tool */
    tool: null,
};

/** @type {((isMarksOnly: boolean) => void)[]} */
export const listeners = [];

/** @param {boolean} isMarksOnly if the 3D scene need not be drawn again */
export function changed(isMarksOnly = false) {
    listeners.forEach((listener) => listener(isMarksOnly));
}

export const highestLayer = () => layerAt(shown.along);
export const lowestLayer = () => (shown.isOneLayer ? highestLayer() : Math.min(shown.lowestLayer, highestLayer()));
export const firstShown = () => job.layerFirsts[lowestLayer()];
export const isMidLayer = () => shown.along < layerLast(highestLayer());
export const currentScale = () => facts.scales.find((scale) => scale.name === shown.colouring);

/** @param {number} point */
export function isTypeShown(point) {
    const type = typeOf(point);
    return type >= 0 ? shown.path && shown.types[type] : type === TRAVEL && shown.travel;
}

/** @param {number[]} place */
export function isCutAway(place) {
    const { axis, at, side } = shown.section;
    return axis >= 0 && side * (place[axis] - at) > 0;
}

/** @param {number} value @param {number} low @param {number} high */
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);
/** @param {number} colour 0xRRGGBB */
export const channels = (colour) => [16, 8, 0].map((shift) => (colour >> shift & 255) / 255);
/** @param {number} colour */
export const cssColour = (colour) => `#${colour.toString(16).padStart(6, '0')}`;
