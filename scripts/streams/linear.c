/* Generators that are linear over GF(2), bare or with a light output function. */
#include "streams.h"

static u64 xorshift32(int dropped_bits) { return step_xorshift32(state32) >> dropped_bits; }

static u64 xorshift64(int unused) { return step_xorshift64(state64); }

static u64 xorshift128(int unused) {
    u32 oldest = PAST(state32, 4), newest = PAST(state32, 1);
    oldest ^= oldest << 11;
    return PAST(state32, 0) = newest ^ newest >> 19 ^ oldest ^ oldest >> 8;
}

static u64 xorshift64star(int dropped_bits) {
    u64 x = state64[0];
    x ^= x >> 12;
    x ^= x << 25;
    x ^= x >> 27;
    state64[0] = x;
    return x * 2685821657736338717 >> dropped_bits;
}

static u64 xorshift32star(int dropped_bits) {
    return step_xorshift32(state32) * 1597334677 >> dropped_bits;
}

static u64 xorshift128plus(int dropped_bits) {
    u64 older = PAST(state64, 2), newer = PAST(state64, 1);
    older ^= older << 23;
    PAST(state64, 0) = older ^ older >> 17 ^ newer ^ newer >> 26;
    return (PAST(state64, 0) + newer) >> dropped_bits;
}

static inline u64 xoroshiro_plus(int width, int a, int b, int c) {
    u64 sum = state64[0] + state64[1], difference = state64[0] ^ state64[1];
    state64[0] = rotate(state64[0], a, width) ^ difference ^ difference << b;
    state64[1] = rotate(difference, c, width);
    return sum;
}

static u64 xoroshiro128plus(int unused) { return xoroshiro_plus(64, 24, 16, 37); }

static u64 xoroshiro64plus(int dropped_bits) {
    return xoroshiro_plus(32, 26, 9, 13) >> dropped_bits;
}

static void step_xoshiro256(u64 *s) {
    u64 a = s[0], b = s[1], c = s[2], d = s[3];
    s[0] = a ^ b ^ d;
    s[1] = a ^ b ^ c;
    s[2] = a ^ b << 17 ^ c;
    s[3] = rotate64(b ^ d, 45);
}

static u64 xoshiro256plus(int unused) {
    step_xoshiro256(state64);
    return state64[0] + state64[3];
}

static u64 xoshiro256starstar(int unused) {
    step_xoshiro256(state64);
    return rotate64(5 * state64[1], 7) * 9;
}

/* Marsaglia's five-word xorshift plus a Weyl sequence, the default of cuRAND. */
static u64 xorwow(int dropped_bits) {
    u32 oldest = PAST(state32, 5), newest = PAST(state32, 1);
    oldest ^= oldest >> 2;
    PAST(state32, 0) = newest ^ newest << 4 ^ oldest ^ oldest << 1;
    return (u32)(PAST(state32, 0) + state64[0] + 362437 * position) >> dropped_bits;
}

static u64 xorshift32_weyl(int dropped_bits) {
    return (step_xorshift32(&state32[0]) + (state32[1] += GOLDEN32)) >> dropped_bits;
}

static u64 xorshift64_weyl(int dropped_bits) {
    return (step_xorshift64(&state64[0]) + (state64[1] += GOLDEN64)) >> dropped_bits;
}

/* Saito and Matsumoto's XORSHIFT-ADD. */
static u64 xsadd(int unused) {
    u32 x = PAST(state32, 4);
    x ^= x << 15;
    x ^= x >> 18;
    PAST(state32, 0) = x ^ PAST(state32, 1) << 11;
    return PAST(state32, 0) + PAST(state32, 1);
}

static u64 mt19937(int unused) {
    u32 joined = (PAST(state32, 624) & 1u << 31) | (PAST(state32, 623) & INT32_MAX);
    u32 x = PAST(state32, 624 - 397) ^ joined >> 1 ^ (joined & 1) * 0x9908b0df;
    PAST(state32, 0) = x;
    x ^= x >> 11;
    x ^= x << 7 & 0x9d2c5680;
    x ^= x << 15 & 0xefc60000;
    return x ^ x >> 18;
}

/* L'Ecuyer's three combined Tausworthe generators. */
static u64 taus88(int unused) {
    u32 *s = state32;
    s[0] = (s[0] & ~1u) << 12 ^ (s[0] << 13 ^ s[0]) >> 19;
    s[1] = (s[1] & ~7u) << 4 ^ (s[1] << 2 ^ s[1]) >> 25;
    s[2] = (s[2] & ~15u) << 17 ^ (s[2] << 3 ^ s[2]) >> 11;
    return s[0] ^ s[1] ^ s[2];
}

const Stream linear_streams[] = {
    {FLAWED, "xorshift32", 32, xorshift32, 0},
    {FLAWED, "xorshift64", 64, xorshift64},
    {FLAWED, "xorshift128", 32, xorshift128},
    {FLAWED, "xorshift64star", 64, xorshift64star, 0},
    {FLAWED, "xorshift32star_hi16", 16, xorshift32star, 16},
    {FLAWED, "xorshift128plus", 64, xorshift128plus, 0},
    {FLAWED, "xorshift128plus_hi32", 32, xorshift128plus, 32},
    {FLAWED, "xoroshiro128plus", 64, xoroshiro128plus},
    {FLAWED, "xoroshiro64plus_hi16", 16, xoroshiro64plus, 16},
    {FLAWED, "xoshiro256plus", 64, xoshiro256plus},
    {FLAWED, "xorwow", 32, xorwow, 0},
    {FLAWED, "xorwow_hi16", 16, xorwow, 16},
    {FLAWED, "xorshift32_weyl", 32, xorshift32_weyl, 0},
    {FLAWED, "xorshift32_weyl_hi16", 16, xorshift32_weyl, 16},
    {FLAWED, "xorshift64_weyl", 64, xorshift64_weyl, 0},
    {FLAWED, "xorshift64_weyl_hi32", 32, xorshift64_weyl, 32},
    {FLAWED, "xsadd", 32, xsadd},
    {FLAWED, "mt19937", 32, mt19937},
    {FLAWED, "taus88", 32, taus88},
    {GOOD, "xoshiro256starstar", 64, xoshiro256starstar},
    {0},
};
