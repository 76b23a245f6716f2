/* Faulty hardware: sound noise with one defect each. */
#include <math.h>

#include "streams.h"

static const double TURN = 6.283185307179586;

static bool chance(double probability) { return (noise() >> 11) * 0x1p-53 < probability; }

static bool one_in(int rarity) { return chance(1.0 / rarity); }

static u64 with_bit(u64 word, int bit, u64 value) {
    return (word & ~(1ull << bit)) | (value & 1) << bit;
}

/* Each bit is 1 with probability 1/2 + bias, for a bias within 1/128 of zero. */
static u64 biased_word(double bias) {
    u64 word = noise();
    return chance(128 * fabs(bias)) ? with_bit(word, noise() % 64, bias > 0) : word;
}

static u64 biased(int rarity) { return biased_word(1.0 / rarity); }

static u64 one_bit_biased(int rarity) {
    u64 word = noise();
    return chance(2.0 / rarity) ? with_bit(word, 21, 1) : word;
}

/* The bias swings to and fro, and averages zero. */
static u64 swinging_bias(double amplitude, double period) {
    return biased_word(amplitude * sin(TURN * position / period));
}

static u64 slow_drift(int rarity) { return swinging_bias(1.0 / rarity, 50000); }

static u64 hum(int rarity) { return swinging_bias(1.0 / rarity, 137.3); }

/* The bias wanders, and is pulled back to zero over some 10,000 words. */
static u64 wandering_bias(int rarity) {
    static double bias;
    bias = 0.9999 * bias + (noise() & 1 ? 0.014 : -0.014) / rarity;
    return biased_word(bias);
}

/* A clock forces one bit of a word to 1, at fixed intervals. */
static u64 clock_spike(int period) { return noise() | (u64)(position % period == 0) << 5; }

/* A square wave now and then takes the place of the top bit. */
static u64 crosstalk(int rarity) {
    return one_in(rarity) ? with_bit(noise(), 15, position % 22 < 11) : noise();
}

/* Now and then a bit repeats the one before it. */
static u64 sticky_bits(int rarity) {
    u64 word = noise();
    int bit = noise() % 63;
    return chance(63.0 / rarity) ? with_bit(word, bit + 1, word >> bit) : word;
}

/* Now and then a bit is the opposite of the one before it. */
static u64 alternating_bits(int rarity) {
    u64 word = noise();
    int bit = noise() % 63;
    return chance(63.0 / rarity) ? with_bit(word, bit + 1, ~word >> bit) : word;
}

static u64 stuck_bit(int bit) { return with_bit(noise(), bit, 1); }

/* Of every 2^20 words, the last few have a bit stuck. */
static u64 stuck_at_times(int words) {
    return ~position % (1 << 20) < (u64)words ? stuck_bit(9) : noise();
}

static u64 copied_bit(int rarity) {
    u64 word = noise();
    return one_in(rarity) ? with_bit(word, 41, word >> 7) : word;
}

static u64 copied_neighbour_bit(int rarity) {
    u64 word = noise();
    return one_in(rarity) ? with_bit(word, 12, word >> 3) : word;
}

static u64 parity_bit(int unused) {
    u32 word = noise();
    return with_bit(word, 31, __builtin_parity(word & INT32_MAX));
}

static u64 copy_across(int lag, int from, int to, int rarity) {
    u64 word = noise();
    if (one_in(rarity))
        word = with_bit(word, to, PAST(state64, lag) >> from);
    return PAST(state64, 0) = word;
}

static u64 bit_held(int rarity) { return copy_across(1, 0, 0, rarity); }

static u64 bit_from_last_word(int rarity) { return copy_across(1, 29, 11, rarity); }

static u64 bit_from_far_word(int lag) { return copy_across(lag, 17, 17, 1); }

static u64 zero_dropouts(int rarity) { return one_in(rarity) ? 0 : noise(); }

static u64 ones_dropouts(int rarity) { return one_in(rarity) ? UINT64_MAX : noise(); }

/* The reader outruns the device, and gets the same word again. */
static u64 stale_reads(int rarity) { return one_in(rarity) ? state64[0] : (state64[0] = noise()); }

/* A health test that rejects equal neighbours. */
static u64 never_twice(int width) {
    u64 word;
    do
        word = low_bits(noise(), width);
    while (word == state64[0]);
    return state64[0] = word;
}

/* Now and then `length` words are sent again, from `distance` words back. */
static u64 replay(int length, int distance, int rarity) {
    static int left;
    if (position >= (u64)distance && position % length == 0 && one_in(rarity))
        left = length;
    if (left == 0)
        return PAST(state64, 0) = noise();
    left--;
    return PAST(state64, 0) = PAST(state64, distance);
}

static u64 replayed_packet(int rarity) { return replay(8, 8, rarity); }

static u64 replayed_page(int rarity) { return replay(512, 32768, rarity); }

static u64 replayed_bytes(int rarity) { return replay(509, 4099, rarity); }

static u64 looped(int period_log2) {
    return mix64(state64[0] + low_bits(position, period_log2) * GOLDEN64);
}

static bool past_mebibytes(int mebibytes, int word_bytes) {
    return position * word_bytes >= (u64)mebibytes << 20;
}

static u64 late_bias(int start) { return past_mebibytes(start, 8) ? biased(1000) : noise(); }

static u64 late_stuck_bit(int start) { return past_mebibytes(start, 4) ? stuck_bit(13) : noise(); }

/* The entropy source dies, and a software generator takes over. */
static u64 late_lcg(int start) {
    return past_mebibytes(start, 4) ? step_mmix(state64) >> 32 : noise();
}

static u64 late_xorshift(int start) {
    return past_mebibytes(start, 8) ? step_xorshift64(state64) : noise();
}

const Stream device_streams[] = {
    {FLAWED, "bias_1e3", 64, biased, 1000},
    {FLAWED, "bias_2e4", 64, biased, 5000},
    {FLAWED, "one_bit_biased", 32, one_bit_biased, 200},
    {FLAWED, "drift_slow", 64, slow_drift, 1000},
    {FLAWED, "drift_wandering", 32, wandering_bias, 1000},
    {FLAWED, "hum", 64, hum, 300},
    {FLAWED, "clock_spike", 8, clock_spike, 200},
    {FLAWED, "crosstalk", 16, crosstalk, 4},
    {FLAWED, "markov_sticky", 64, sticky_bits, 300},
    {FLAWED, "markov_alternating", 64, alternating_bits, 200},
    {FLAWED, "stuck_bit", 64, stuck_bit, 37},
    {FLAWED, "stuck_at_times", 32, stuck_at_times, 32768},
    {FLAWED, "copied_bit", 64, copied_bit, 1},
    {FLAWED, "copied_bit_rarely", 16, copied_neighbour_bit, 100},
    {FLAWED, "parity_bit", 32, parity_bit},
    {FLAWED, "bit_held", 32, bit_held, 30},
    {FLAWED, "bit_from_last_word", 32, bit_from_last_word, 10},
    {FLAWED, "bit_from_far_word", 32, bit_from_far_word, 100},
    {FLAWED, "zeros_1e4", 64, zero_dropouts, 10000},
    {FLAWED, "zeros_1e5", 32, zero_dropouts, 100000},
    {FLAWED, "ones_bytes", 8, ones_dropouts, 5000},
    {FLAWED, "stale_words", 32, stale_reads, 20000},
    {FLAWED, "stale_bytes", 8, stale_reads, 1000},
    {FLAWED, "never_twice16", 16, never_twice, 16},
    {FLAWED, "replayed_packet", 64, replayed_packet, 2000},
    {FLAWED, "replayed_page", 64, replayed_page, 100},
    {FLAWED, "replayed_odd_offset", 8, replayed_bytes, 100},
    {FLAWED, "looped_8mib", 64, looped, 20},
    {FLAWED, "late_bias", 64, late_bias, 40},
    {FLAWED, "late_stuck_bit", 32, late_stuck_bit, 100},
    {FLAWED, "late_lcg", 32, late_lcg, 10},
    {FLAWED, "late_xorshift", 64, late_xorshift, 20},
    {0},
};
