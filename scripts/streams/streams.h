/* What every family of test streams shares. A process writes one stream, so its state is global. */
#ifndef STREAMS_H
#define STREAMS_H

#include <stdbool.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;
typedef unsigned __int128 u128;

typedef enum { FLAWED, GOOD } Quality;

typedef struct {
    Quality quality;
    const char *name;
    int word_bits;
    u64 (*next)(int setting); /* Only the low word_bits of the result are written. */
    int setting;              /* Rounds, a lag, a rarity: what grades one design. */
} Stream;

/* Each table ends with an entry that has no name. */
extern const Stream congruential_streams[], recursive_streams[], lagged_streams[], linear_streams[],
    chaotic_streams[], hashed_streams[], cipher_streams[], combined_streams[], device_streams[];

enum { RING = 1 << 16 };

/* Filled from the seed before the first word. */
extern u32 state32[RING];
extern u64 state64[RING];
extern u128 state128;

/* How many words the stream has written. */
extern u64 position;

/* The value `lag` steps ago, where a state array serves as a ring. Lag 0 is the next value. */
#define PAST(ring, lag) (ring)[(position - (lag)) % RING]

/* Sound random words, independent of the state arrays. */
u64 noise(void);

#define GOLDEN32 0x9e3779b9u
#define GOLDEN64 0x9e3779b97f4a7c15u

static inline u64 low_bits(u64 x, int width) { return x & (UINT64_MAX >> (64 - width)); }

/* Rotate a word of `width` bits to the left. */
static inline u64 rotate(u64 x, int by, int width) {
    x = low_bits(x, width);
    return low_bits(x << by | x >> (width - by) % width, width);
}

static inline u32 rotate32(u32 x, int by) { return x << by | x >> (-by & 31); }

static inline u64 rotate64(u64 x, int by) { return x << by | x >> (-by & 63); }

/* The leading `bits` bits of x / modulus. */
static inline u64 scale(u64 x, u64 modulus, int bits) { return (x << bits) / modulus; }

/* The output function of SplitMix64. */
static inline u64 mix64(u64 x) {
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9;
    x = (x ^ x >> 27) * 0x94d049bb133111eb;
    return x ^ x >> 31;
}

/* Small generators that several families build on. Each advances the state that it is given. */

static inline u32 step_69069(u32 *x) { return *x = 69069 * *x + 1; }

static inline u64 step_mmix(u64 *x) { return *x = 6364136223846793005 * *x + 1442695040888963407; }

/* Any state will do: the first step brings it into 1 .. modulus - 1. */
static inline u32 step_lehmer(u32 *x, u64 multiplier, u32 modulus) {
    u32 next = multiplier * *x % modulus;
    return *x = next ? next : 1;
}

static inline u32 step_xorshift32(u32 *x) {
    *x ^= *x << 13;
    *x ^= *x >> 17;
    *x ^= *x << 5;
    return *x;
}

static inline u64 step_xorshift64(u64 *x) {
    *x ^= *x << 13;
    *x ^= *x >> 7;
    *x ^= *x << 17;
    return *x;
}

/* Multiply-with-carry in base 2^16: the value is the low half and the carry the high half. */
static inline u32 step_mwc16(u32 *x, u32 multiplier) {
    return *x = multiplier * (*x & 0xffff) + (*x >> 16);
}

#endif
