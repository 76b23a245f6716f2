/* Small states stirred by additions, rotations and xors: narrowed, or with a step weakened. */
#include "streams.h"

/* Doty-Humphrey's Small Fast Chaotic generator. */
static inline u64 sfc(int width, int right, int left, int turn) {
    u64 a = state64[0], b = low_bits(state64[1], width), c = state64[2];
    u64 word = a + b + position;
    state64[0] = b ^ b >> right;
    state64[1] = c + (c << left);
    state64[2] = rotate(c, turn, width) + word;
    return word;
}

static u64 sfc8(int unused) { return sfc(8, 2, 1, 3); }

static u64 sfc16(int turn) { return sfc(16, 5, 3, turn); }

static u64 sfc32(int turn) { return sfc(32, 9, 3, turn); }

static u64 sfc64(int turn) { return sfc(64, 11, 3, turn); }

/* SFC without its two shifts. */
static inline u64 sfc_unshifted(int width, int turn) {
    u64 word = state64[0] + state64[1] + position;
    state64[0] = state64[1];
    state64[1] = state64[2];
    state64[2] = rotate(state64[2], turn, width) + word;
    return word;
}

static u64 sfc16_unshifted(int turn) { return sfc_unshifted(16, turn); }

static u64 sfc32_unshifted(int turn) { return sfc_unshifted(32, turn); }

/* Jenkins's small fast generator. */
static inline u64 jsf(int width, int first_turn, int second_turn) {
    u64 *s = state64, e = s[0] - rotate(s[1], first_turn, width);
    s[0] = s[1] ^ rotate(s[2], second_turn, width);
    s[1] = s[2] + s[3];
    s[2] = s[3] + e;
    return s[3] = e + s[0];
}

static u64 jsf8(int unused) { return jsf(8, 1, 4); }

static u64 jsf16(int unused) { return jsf(16, 13, 8); }

static u64 jsf32_one_turn(int turn) { return jsf(32, turn, 0); }

static u64 jsf64_one_turn(int turn) { return jsf(64, 0, turn); }

/* Overton's RomuMono: a multiplication and a rotation. */
static u64 romu_mono32(int unused) {
    state32[0] = rotate32(state32[0] * 3611795771u, 12);
    return state32[0] >> 16;
}

/* RomuDuoJr, with a multiplier that is cheap and weak. */
static inline u64 romu_duo(int width, u64 multiplier, int turn) {
    u64 word = state64[0];
    state64[0] = multiplier * state64[1];
    state64[1] = rotate(state64[1] - word, turn, width);
    return word;
}

static u64 romu_duo32(int multiplier) { return romu_duo(32, multiplier, 13); }

static u64 romu_duo64(int multiplier) { return romu_duo(64, multiplier, 27); }

/* Two words and a counter, each rotated into the other. */
static u64 arx_pair(int width) {
    state64[0] = rotate(state64[0], width / 4 - 1, width) + state64[1];
    state64[1] = (rotate(state64[1], width / 2 + 3, width) ^ state64[0]) + position;
    return state64[0];
}

static u64 arx_triple(int width) {
    u64 *s = state64;
    s[0] += rotate(s[1], width / 4 + 1, width);
    s[1] ^= rotate(s[2], width / 2 - 1, width);
    s[2] += s[0];
    return s[2];
}

/* The "X ABC" generator of 8-bit microcontrollers. */
static u64 xabc8(int unused) {
    u32 *s = state32;
    s[0] ^= s[2] ^ position;
    s[1] += s[0];
    return s[2] = (s[2] + rotate(s[1], 7, 8)) ^ s[0];
}

const Stream chaotic_streams[] = {
    {FLAWED, "sfc8", 8, sfc8},
    {FLAWED, "sfc16_turn0", 16, sfc16, 0},
    {FLAWED, "sfc32_turn0", 32, sfc32, 0},
    {FLAWED, "sfc64_turn1", 64, sfc64, 1},
    {FLAWED, "sfc16_unshifted", 16, sfc16_unshifted, 8},
    {FLAWED, "sfc32_unshifted", 32, sfc32_unshifted, 16},
    {FLAWED, "jsf8", 8, jsf8},
    {FLAWED, "jsf16", 16, jsf16},
    {FLAWED, "jsf32_one_turn", 32, jsf32_one_turn, 1},
    {FLAWED, "jsf64_one_turn", 64, jsf64_one_turn, 1},
    {FLAWED, "romu_mono32", 16, romu_mono32},
    {FLAWED, "romu_duo32_times9", 32, romu_duo32, 9},
    {FLAWED, "romu_duo64_times1", 64, romu_duo64, 1},
    {FLAWED, "romu_duo64_times5", 64, romu_duo64, 5},
    {FLAWED, "arx_pair16", 16, arx_pair, 16},
    {FLAWED, "arx_pair32", 32, arx_pair, 32},
    {FLAWED, "arx_pair64", 64, arx_pair, 64},
    {FLAWED, "arx_triple16", 16, arx_triple, 16},
    {FLAWED, "arx_triple32", 32, arx_triple, 32},
    {FLAWED, "xabc8", 8, xabc8},
    {GOOD, "sfc64", 64, sfc64, 24},
    {0},
};
