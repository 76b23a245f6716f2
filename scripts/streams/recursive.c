/* Multiple recursive and multiply-with-carry generators: congruential ones with a long state. */
#include "streams.h"

/* L'Ecuyer's combination of two recurrences of order 3. */
static u64 mrg32k3a(int unused) {
    const u64 m1 = 4294967087, m2 = 4294944443;
    u64 x = 1403580ull * PAST(state32, 2) + 810728 * (2 * m1 - PAST(state32, 3));
    u64 y = 527612ull * (u32)PAST(state64, 1) + 1370589 * (2 * m2 - (u32)PAST(state64, 3));
    PAST(state32, 0) = x %= m1;
    PAST(state64, 0) = y %= m2;
    return scale((x + m1 - y) % m1, m1, 32);
}

/* L'Ecuyer, Blouin and Couture's recurrence of order 5. */
static u64 mrg5(int bits) {
    PAST(state32, 0) = (107374182ull * PAST(state32, 1) + 104480ull * PAST(state32, 5)) % INT32_MAX;
    return scale(PAST(state32, 0), INT32_MAX, bits);
}

/* Deng and Xu's form, one multiplier and a long lag. */
static u64 mrg_dx(int lag) {
    PAST(state32, 0) = 1048554 * ((u64)PAST(state32, 1) + PAST(state32, lag)) % INT32_MAX;
    return scale(PAST(state32, 0), INT32_MAX, 16);
}

/* Order 3 modulo 2^32, where the low bits have short periods. */
static u64 mrg_power_of_two(int dropped_bits) {
    PAST(state32, 0) = 1664525 * PAST(state32, 1) + 22695477 * PAST(state32, 3) + 1;
    return PAST(state32, 0) >> dropped_bits;
}

/* Two 16-bit generators side by side, as V8's Math.random once had. */
static u64 mwc1616(int unused) {
    return step_mwc16(&state32[0], 18030) << 16 | (step_mwc16(&state32[1], 36969) & 0xffff);
}

static u64 mwc32(int multiplier) { return step_mwc16(state32, multiplier); }

static u64 mwc64(int unused) {
    return state64[0] = 4294957665 * (state64[0] & UINT32_MAX) + (state64[0] >> 32);
}

static u64 mwc128(int unused) {
    return state128 = (u128)0xffebb71d94fcdaf9 * (u64)state128 + (state128 >> 64);
}

static u32 carry = 1;

static u32 step_lagged_mwc(u64 multiplier, int lag, int width) {
    u64 sum = multiplier * low_bits(PAST(state32, lag), width) + carry;
    carry = sum >> width;
    return PAST(state32, 0) = sum;
}

static u64 mwc_lag256(int unused) { return step_lagged_mwc(809430660, 256, 32); }

static u64 mwc8_lagged(int lag) { return step_lagged_mwc(228, lag, 8); }

static u64 mwc_small_multiplier(int multiplier) { return step_lagged_mwc(multiplier, 8, 32); }

/* Marsaglia's complementary multiply-with-carry, in base 2^32 - 1. */
static u64 cmwc4096(int unused) {
    u64 sum = 18782ull * PAST(state32, 4096) + carry;
    carry = sum / UINT32_MAX;
    return PAST(state32, 0) = UINT32_MAX - 1 - sum % UINT32_MAX;
}

/* The 8-bit form that is popular on small processors. */
static u64 cmwc8(int lag) { return PAST(state32, 0) = ~step_lagged_mwc(253, lag, 8); }

const Stream recursive_streams[] = {
    {FLAWED, "mrg32k3a", 32, mrg32k3a},
    {FLAWED, "mrg5_hi16", 16, mrg5, 16},
    {FLAWED, "mrg_dx47_hi16", 16, mrg_dx, 47},
    {FLAWED, "mrg3_pow2_hi16", 16, mrg_power_of_two, 16},
    {FLAWED, "mwc1616", 32, mwc1616},
    {FLAWED, "mwc32", 16, mwc32, 36969},
    {FLAWED, "mwc64", 32, mwc64},
    {FLAWED, "mwc128", 64, mwc128},
    {FLAWED, "mwc_lag256", 32, mwc_lag256},
    {FLAWED, "mwc8_lag3", 8, mwc8_lagged, 3},
    {FLAWED, "mwc_lag8_times21", 32, mwc_small_multiplier, 21},
    {FLAWED, "cmwc4096", 32, cmwc4096},
    {FLAWED, "cmwc8_lag8", 8, cmwc8, 8},
    {0},
};
