/* Counters put through a hash that is too weak, too narrow or badly fed. */
#include "streams.h"

static u64 splitmix64(int unused) { return mix64(state64[0] += GOLDEN64); }

/* SplitMix64 with an increment that has only two bits set. */
static u64 splitmix64_sparse_gamma(int bit) { return mix64(state64[0] += 1ull << bit | 1); }

/* The finaliser of MurmurHash3. */
static u32 murmur32(u32 x) {
    x = (x ^ x >> 16) * 0x85ebca6b;
    x = (x ^ x >> 13) * 0xc2b2ae35;
    return x ^ x >> 16;
}

static u64 splitmix32(int unused) { return murmur32(state32[0] += GOLDEN32); }

static u64 murmur32_counter(int step) { return murmur32(state32[0] += step); }

static u64 murmur64_counter(int step) {
    u64 x = state64[0] += step;
    x = (x ^ x >> 33) * 0xff51afd7ed558ccd;
    x = (x ^ x >> 33) * 0xc4ceb9fe1a85ec53;
    return x ^ x >> 33;
}

static u64 one_round64(int dropped_bits) {
    u64 x = state64[0] += GOLDEN64;
    x = (x ^ x >> 32) * 0xd6e8feb86659fd93;
    return (x ^ x >> 32) >> dropped_bits;
}

static u64 one_round32(int unused) {
    u32 x = state32[0] += GOLDEN32;
    x = (x ^ x >> 16) * 0x45d9f3b;
    return x ^ x >> 16;
}

/* The two halves of a 128-bit product, xored. */
static u64 folded_product(int unused) {
    u128 product = (u128)(state64[0] += GOLDEN64) * 0xe7037ed1a0b428db;
    return product >> 64 ^ product;
}

/* Wang's integer hashes. */
static u64 wang32(int step) {
    u32 x = state32[0] += step;
    x = (x ^ 61 ^ x >> 16) * 9;
    x = (x ^ x >> 4) * 0x27d4eb2d;
    return x ^ x >> 15;
}

static u64 wang64(int step) {
    u64 x = state64[0] += step;
    x = ~x + (x << 21);
    x = (x ^ x >> 24) * 265;
    x = (x ^ x >> 14) * 21;
    x ^= x >> 28;
    return x + (x << 31);
}

static u64 fnv1a_weyl(int dropped_bits) {
    u64 key = state64[0] += GOLDEN64, hash = 0xcbf29ce484222325;
    for (int byte = 0; byte < 8; byte++)
        hash = (hash ^ (u8)(key >> 8 * byte)) * 0x100000001b3;
    return hash >> dropped_bits;
}

static u64 crc32_weyl(int unused) {
    static u32 table[256];
    if (position == 0)
        for (u32 byte = 0; byte < 256; byte++) {
            table[byte] = byte;
            for (int bit = 0; bit < 8; bit++)
                table[byte] = table[byte] >> 1 ^ (table[byte] & 1) * 0xedb88320;
        }
    u64 key = state64[0] += GOLDEN64;
    u32 crc = UINT32_MAX;
    for (int byte = 0; byte < 8; byte++)
        crc = crc >> 8 ^ table[(u8)(crc ^ key >> 8 * byte)];
    return ~crc;
}

/* Von Neumann's method on 64 bits. */
static u64 middle_square(int unused) { return state64[0] = (u128)state64[0] * state64[0] >> 32; }

/* Widynski's middle square with a Weyl sequence, at half its size. */
static u64 middle_square_weyl32(int unused) {
    return state32[0] = rotate32(state32[0] * state32[0] + (state32[1] += GOLDEN32), 16);
}

/* Widynski's counter-based Squares, which has 4 rounds in full. */
static u64 squares(int rounds) {
    const u64 key = 0xc8e4fd154ce32f6d;
    u64 y = (state32[0] + position) * key, x = y;
    for (int round = 0; round < rounds; round++)
        x = rotate64(x * x + y + round % 2 * key, 32);
    return x;
}

const Stream hashed_streams[] = {
    {FLAWED, "splitmix32", 32, splitmix32},
    {FLAWED, "splitmix64_gamma3", 64, splitmix64_sparse_gamma, 1},
    {FLAWED, "splitmix64_sparse_gamma", 64, splitmix64_sparse_gamma, 40},
    {FLAWED, "murmur32_counter", 32, murmur32_counter, 1},
    {FLAWED, "murmur64_counter", 64, murmur64_counter, 1},
    {FLAWED, "murmur64_stride", 64, murmur64_counter, 1 << 16},
    {FLAWED, "one_round32", 32, one_round32},
    {FLAWED, "one_round64", 64, one_round64, 0},
    {FLAWED, "one_round64_hi32", 32, one_round64, 32},
    {FLAWED, "folded_product", 64, folded_product},
    {FLAWED, "wang32_counter", 32, wang32, 1},
    {FLAWED, "wang32_weyl", 32, wang32, GOLDEN32 / 2 | 1},
    {FLAWED, "wang64_counter", 64, wang64, 1},
    {FLAWED, "fnv1a_weyl_hi32", 32, fnv1a_weyl, 32},
    {FLAWED, "crc32_weyl", 32, crc32_weyl},
    {FLAWED, "middle_square", 32, middle_square},
    {FLAWED, "middle_square_weyl32", 16, middle_square_weyl32},
    {FLAWED, "squares1", 32, squares, 1},
    {FLAWED, "squares2", 32, squares, 2},
    {GOOD, "splitmix64", 64, splitmix64},
    {0},
};
