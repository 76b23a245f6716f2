/* Congruential generators: x = a x + c (mod m), whole, truncated or scaled to fill a word. */
#include "streams.h"

static u64 lcg69069(int dropped_bits) { return step_69069(state32) >> dropped_bits; }

/* The recurrence of drand48 and java.util.Random. */
static u64 lcg48(int dropped_bits) {
    state64[0] = low_bits(0x5deece66d * state64[0] + 11, 48);
    return state64[0] >> dropped_bits;
}

/* The top 32 bits of a state of any width up to 64. */
static u64 lcg_top32(int state_bits) { return step_mmix(state64) >> (state_bits - 32); }

static u64 lcg64(int dropped_bits) { return step_mmix(state64) >> dropped_bits; }

/* A 64-bit multiplier, as fast code prefers. Bits above the word written have no effect on it. */
static u64 lcg128(int dropped_bits) {
    state128 = 0xda942042e4dd58b5 * state128 + 1;
    return state128 >> dropped_bits;
}

static u64 lcg128_wide_multiplier(int dropped_bits) {
    const u128 multiplier = (u128)0x2360ed051fc65da4 << 64 | 0x4385df649fccf645;
    state128 = multiplier * state128 + 1;
    return state128 >> dropped_bits;
}

/* The high half xored into the low half: PCG without its rotation. */
static u64 lcg_folded(int state_bits) {
    u64 x = low_bits(step_mmix(state64), state_bits);
    return (x ^ x >> state_bits / 2) >> (state_bits / 2 - 16);
}

static u64 minstd(int bits) {
    return scale(step_lehmer(state32, 16807, INT32_MAX), INT32_MAX, bits);
}

static u64 lehmer_prime32(int bits) {
    const u32 prime = 4294967291;
    return scale(step_lehmer(state32, 1588635695, prime), prime, bits);
}

/* Modulo the prime 2^61 - 1. */
static u64 lehmer_prime61(int bits) {
    const u64 prime = (1ull << 61) - 1;
    u128 product = (u128)(state64[0] % prime) * ((1 << 30) - (1 << 19));
    state64[0] = (((u64)product & prime) + (u64)(product >> 61)) % prime;
    return state64[0] >> (61 - bits);
}

static u64 lehmer_prime64(int dropped_bits) {
    state64[0] = (u128)state64[0] * 13891176665706064842u % (UINT64_MAX - 58);
    return state64[0] >> dropped_bits;
}

/* Coveyou's x = x (x + 1), on 64 bits. */
static u64 quadratic(int dropped_bits) {
    u64 x = (state64[0] & ~3ull) | 2;
    state64[0] = x * (x + 1);
    return state64[0] >> dropped_bits;
}

/* Klimov and Shamir's T-function. */
static u64 t_function(int dropped_bits) {
    state64[0] += state64[0] * state64[0] | 5;
    return state64[0] >> dropped_bits;
}

/* PCG XSH RR 64/32. */
static u64 pcg32(int unused) {
    u64 x = step_mmix(state64);
    return rotate32((x ^ x >> 18) >> 27, -(x >> 59) & 31);
}

/* The same design at half the size. */
static u64 pcg16(int unused) {
    u32 x = state32[0] = 747796405 * state32[0] + 2891336453u;
    return rotate((x ^ x >> 10) >> 12, -(x >> 28) & 15, 16);
}

const Stream congruential_streams[] = {
    {FLAWED, "lcg69069", 32, lcg69069, 0},
    {FLAWED, "lcg32_hi16", 16, lcg69069, 16},
    {FLAWED, "lcg32_hi8", 8, lcg69069, 24},
    {FLAWED, "java", 32, lcg48, 16},
    {FLAWED, "lcg48_hi16", 16, lcg48, 32},
    {FLAWED, "lcg48_hi8", 8, lcg48, 40},
    {FLAWED, "lcg56_hi32", 32, lcg_top32, 56},
    {FLAWED, "lcg64_hi32", 32, lcg64, 32},
    {FLAWED, "lcg64_hi16", 16, lcg64, 48},
    {FLAWED, "lcg64_hi8", 8, lcg64, 56},
    {FLAWED, "lcg96_hi64", 64, lcg128, 32},
    {FLAWED, "lcg96_hi32", 32, lcg128, 64},
    {FLAWED, "lcg128_hi64", 64, lcg128, 64},
    {FLAWED, "lcg128_hi32", 32, lcg128_wide_multiplier, 96},
    {FLAWED, "lcg48_folded", 32, lcg_folded, 48},
    {FLAWED, "minstd_scaled", 32, minstd, 32},
    {FLAWED, "minstd_hi16", 16, minstd, 16},
    {FLAWED, "lehmer_prime32", 32, lehmer_prime32, 32},
    {FLAWED, "lehmer_prime61", 32, lehmer_prime61, 32},
    {FLAWED, "lehmer_prime64", 64, lehmer_prime64, 0},
    {FLAWED, "quadratic64_hi32", 32, quadratic, 32},
    {FLAWED, "tfunction64_hi32", 32, t_function, 32},
    {FLAWED, "pcg16", 16, pcg16},
    {GOOD, "pcg32", 32, pcg32},
    {0},
};
