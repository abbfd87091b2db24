// Reads the columns of numbers that pack.h describes.

/** @typedef {{bytes: Uint8Array, places: Record<string, number[]>}} Packed */

/** @param {string} base64 @param {Record<string, number[]>} places @returns {Promise<Packed>} */
export async function inflate(base64, places) {
    const text = atob(base64), deflated = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
    const stream = /** @type {ReadableStream} */ (new Response(deflated).body);
    const inflater = new (Reflect.get(window, 'DecompressionStream'))('deflate');
    return { bytes: new Uint8Array(await new Response(stream.pipeThrough(inflater)).arrayBuffer()), places };
}

/**
 * A zigzag varint. It may have more bits than JavaScript's shifts take.
 * @param {Uint8Array} bytes @param {{at: number}} cursor
 */
export function readChange(bytes, cursor) {
    let byte = bytes[cursor.at++];
    const isNegative = byte & 1;
    let size = (byte & 0x7f) >> 1;
    for (let weight = 64; byte & 0x80; weight *= 128) {
        byte = bytes[cursor.at++];
        size += (byte & 0x7f) * weight;
    }
    return isNegative ? -size - 1 : size;
}

/**
 * Stores each value, times `unit`, at every `stride`th place from `offset`.
 * @template {Float32Array | Float64Array | Int32Array | Uint32Array | Uint8Array} T
 * @param {Packed} packed @param {string} name @param {T} values
 */
export function readColumn(packed, name, values, unit = 1, stride = 1, offset = 0) {
    const [start, , count] = packed.places[name], cursor = { at: start };
    for (let i = 0, value = 0; i < count; i++) {
        value += readChange(packed.bytes, cursor);
        values[i * stride + offset] = value * unit;
    }
    return values;
}

/** @param {Packed} packed @param {string} name */
export const countOf = (packed, name) => packed.places[name][2];
