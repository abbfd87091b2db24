#include "base/sha256.h"

#include <math.h>

enum { BLOCK_BYTES = 64, ROUNDS = 64, STATE_WORDS = 8, LENGTH_BYTES = 8 };

static uint32_t fraction_bits(double value)
{
    return (uint32_t)ldexp(value - floor(value), 32);
}

/* The standard's constants are the fractions of the first primes' square and cube roots. */
static void make_constants(uint32_t state[STATE_WORDS], uint32_t constants[ROUNDS])
{
    for (int number = 2, found = 0; found < ROUNDS; number++) {
        int divisor = 2;
        while (number % divisor)
            divisor++;
        if (divisor < number)
            continue;
        if (found < STATE_WORDS)
            state[found] = fraction_bits(sqrt(number));
        constants[found++] = fraction_bits(cbrt(number));
    }
}

static uint32_t rotated(uint32_t word, int bits)
{
    return word >> bits | word << (32 - bits);
}

static void compress(uint32_t state[STATE_WORDS], const uint32_t constants[ROUNDS],
                     uint32_t words[ROUNDS])
{
    for (int i = 16; i < ROUNDS; i++) {
        uint32_t early = words[i - 15], late = words[i - 2];
        words[i] = words[i - 16] + (rotated(early, 7) ^ rotated(early, 18) ^ early >> 3) +
                   words[i - 7] + (rotated(late, 17) ^ rotated(late, 19) ^ late >> 10);
    }
    uint32_t v[STATE_WORDS];
    for (int i = 0; i < STATE_WORDS; i++)
        v[i] = state[i];
    for (int i = 0; i < ROUNDS; i++) {
        uint32_t first = v[7] + (rotated(v[4], 6) ^ rotated(v[4], 11) ^ rotated(v[4], 25)) +
                         ((v[4] & v[5]) ^ (~v[4] & v[6])) + constants[i] + words[i];
        uint32_t second = (rotated(v[0], 2) ^ rotated(v[0], 13) ^ rotated(v[0], 22)) +
                          ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));
        for (int k = STATE_WORDS - 1; k > 0; k--)
            v[k] = v[k - 1];
        v[4] += first;
        v[0] = first + second;
    }
    for (int i = 0; i < STATE_WORDS; i++)
        state[i] += v[i];
}

/* The message is followed by a 1 bit, zeros, and its length in bits. */
static uint8_t padded_byte(const uint8_t *bytes, size_t count, size_t padded_count, size_t at)
{
    if (at <= count)
        return at < count ? bytes[at] : 0x80;
    size_t from_end = padded_count - 1 - at;
    return (uint8_t)(from_end < LENGTH_BYTES ? (uint64_t)count * 8 >> 8 * from_end : 0);
}

void pc_sha256(const void *bytes, size_t count, uint8_t digest[PC_SHA256_BYTES])
{
    uint32_t state[STATE_WORDS] = {0}, constants[ROUNDS];
    make_constants(state, constants);
    size_t padded_count = ((count + LENGTH_BYTES) / BLOCK_BYTES + 1) * BLOCK_BYTES;
    for (size_t start = 0; start < padded_count; start += BLOCK_BYTES) {
        uint32_t words[ROUNDS] = {0};
        for (size_t i = 0; i < BLOCK_BYTES; i++)
            words[i / 4] = words[i / 4] << 8 | padded_byte(bytes, count, padded_count, start + i);
        compress(state, constants, words);
    }
    for (int i = 0; i < PC_SHA256_BYTES; i++)
        digest[i] = (uint8_t)(state[i / 4] >> (24 - 8 * (i % 4)));
}
