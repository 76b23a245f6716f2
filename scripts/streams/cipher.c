/* Ciphers in counter mode with too few rounds, and RC4. The key is the start of state32. */
#include <string.h>

#include "streams.h"

static const u32 expand_32_byte_k[4] = {0x61707865, 0x3320646e, 0x79622d32, 0x6b206574};

static inline void chacha_quarter(u32 *x, int a, int b, int c, int d) {
    x[d] = rotate32(x[d] ^ (x[a] += x[b]), 16);
    x[b] = rotate32(x[b] ^ (x[c] += x[d]), 12);
    x[d] = rotate32(x[d] ^ (x[a] += x[b]), 8);
    x[b] = rotate32(x[b] ^ (x[c] += x[d]), 7);
}

static u64 chacha(int rounds) {
    static u32 input[16], x[16];
    if (position % 16 == 0) {
        memcpy(&input[0], expand_32_byte_k, sizeof expand_32_byte_k);
        memcpy(&input[4], state32, 8 * sizeof(u32));
        input[12] = position / 16;
        input[13] = position / 16 >> 32;
        memcpy(x, input, sizeof x);
        for (int round = 0; round < rounds; round++)
            if (round % 2 == 0) {
                chacha_quarter(x, 0, 4, 8, 12);
                chacha_quarter(x, 1, 5, 9, 13);
                chacha_quarter(x, 2, 6, 10, 14);
                chacha_quarter(x, 3, 7, 11, 15);
            } else {
                chacha_quarter(x, 0, 5, 10, 15);
                chacha_quarter(x, 1, 6, 11, 12);
                chacha_quarter(x, 2, 7, 8, 13);
                chacha_quarter(x, 3, 4, 9, 14);
            }
    }
    return x[position % 16] + input[position % 16];
}

static inline void salsa_quarter(u32 *x, int a, int b, int c, int d) {
    x[b] ^= rotate32(x[a] + x[d], 7);
    x[c] ^= rotate32(x[b] + x[a], 9);
    x[d] ^= rotate32(x[c] + x[b], 13);
    x[a] ^= rotate32(x[d] + x[c], 18);
}

static u64 salsa(int rounds) {
    static u32 input[16], x[16];
    if (position % 16 == 0) {
        memcpy(input, state32, sizeof input);
        for (int i = 0; i < 4; i++)
            input[5 * i] = expand_32_byte_k[i];
        input[8] = position / 16;
        input[9] = position / 16 >> 32;
        memcpy(x, input, sizeof x);
        for (int round = 0; round < rounds; round++)
            if (round % 2 == 0) {
                salsa_quarter(x, 0, 4, 8, 12);
                salsa_quarter(x, 5, 9, 13, 1);
                salsa_quarter(x, 10, 14, 2, 6);
                salsa_quarter(x, 15, 3, 7, 11);
            } else {
                salsa_quarter(x, 0, 1, 2, 3);
                salsa_quarter(x, 5, 6, 7, 4);
                salsa_quarter(x, 10, 11, 8, 9);
                salsa_quarter(x, 15, 12, 13, 14);
            }
    }
    return x[position % 16] + input[position % 16];
}

/* Philox4x32, which has 10 rounds in full. */
static u64 philox(int rounds) {
    static u32 x[4];
    if (position % 4 == 0) {
        u32 a = position / 4, b = position / 4 >> 32, c = 0, d = 0;
        for (int round = 0; round < rounds; round++) {
            u64 first = 0xd2511f53ull * a, second = 0xcd9e8d57ull * c;
            a = second >> 32 ^ b ^ (state32[0] + round * GOLDEN32);
            b = second;
            c = first >> 32 ^ d ^ (state32[1] + round * 0xbb67ae85);
            d = first;
        }
        x[0] = a, x[1] = b, x[2] = c, x[3] = d;
    }
    return x[position % 4];
}

/* Threefry2x32, which has 20 rounds in full. */
static u64 threefry(int rounds) {
    static const int turns[8] = {13, 15, 26, 6, 17, 29, 16, 24};
    const u32 key[3] = {state32[0], state32[1], state32[0] ^ state32[1] ^ 0x1bd11bda};
    u32 x = position + key[0], y = (position >> 32) + key[1];
    for (unsigned round = 1; round <= (unsigned)rounds; round++) {
        x += y;
        y = rotate32(y, turns[(round - 1) % 8]) ^ x;
        if (round % 4 == 0) {
            x += key[round / 4 % 3];
            y += key[(round / 4 + 1) % 3] + round / 4;
        }
    }
    return (u64)y << 32 | x;
}

/* TEA and XTEA have 32 cycles in full. */
static u64 tea(int cycles) {
    u32 x = position, y = position >> 32, sum = 0;
    while (cycles--) {
        sum += GOLDEN32;
        x += ((y << 4) + state32[0]) ^ (y + sum) ^ ((y >> 5) + state32[1]);
        y += ((x << 4) + state32[2]) ^ (x + sum) ^ ((x >> 5) + state32[3]);
    }
    return (u64)y << 32 | x;
}

static u64 xtea(int cycles) {
    u32 x = position, y = position >> 32, sum = 0;
    while (cycles--) {
        x += ((y << 4 ^ y >> 5) + y) ^ (sum + state32[sum % 4]);
        sum += GOLDEN32;
        y += ((x << 4 ^ x >> 5) + x) ^ (sum + state32[(sum >> 11) % 4]);
    }
    return (u64)y << 32 | x;
}

/* Speck64 with independent round keys. It has 27 rounds in full. */
static u64 speck(int rounds) {
    u32 x = position >> 32, y = position;
    for (int round = 0; round < rounds; round++) {
        x = (rotate32(x, 24) + y) ^ state32[round];
        y = rotate32(y, 3) ^ x;
    }
    return (u64)x << 32 | y;
}

/* Multiply by x in AES's field. */
static u8 field_double(u8 x) { return x << 1 ^ (x >> 7) * 0x1b; }

/* For each byte, the column that SubBytes and MixColumns make of it. */
static void fill_aes_columns(u32 *columns) {
    u8 powers[255] = {1}, inverses[256] = {0};
    for (int i = 1; i < 255; i++)
        powers[i] = powers[i - 1] ^ field_double(powers[i - 1]);
    for (int i = 0; i < 255; i++)
        inverses[powers[i]] = powers[(255 - i) % 255];
    for (int byte = 0; byte < 256; byte++) {
        u32 image = 0x63;
        for (int turn = 0; turn < 5; turn++)
            image ^= rotate(inverses[byte], turn, 8);
        u32 doubled = field_double(image);
        columns[byte] = doubled | image << 8 | image << 16 | (doubled ^ image) << 24;
    }
}

/* Whole AES rounds with independent round keys. */
static u64 aes(int rounds) {
    static u32 columns[256], x[4];
    if (position == 0)
        fill_aes_columns(columns);
    if (position % 4 == 0) {
        memcpy(x, state32, sizeof x);
        x[0] ^= position / 4;
        x[1] ^= position / 4 >> 32;
        for (int round = 1; round <= rounds; round++) {
            u32 next[4];
            for (int i = 0; i < 4; i++)
                next[i] = state32[4 * round + i] ^ columns[(u8)x[i]] ^
                          rotate32(columns[(u8)(x[(i + 1) % 4] >> 8)], 8) ^
                          rotate32(columns[(u8)(x[(i + 2) % 4] >> 16)], 16) ^
                          rotate32(columns[x[(i + 3) % 4] >> 24], 24);
            memcpy(x, next, sizeof x);
        }
    }
    return x[position % 4];
}

static void swap(u8 *a, u8 *b) {
    u8 held = *a;
    *a = *b;
    *b = held;
}

/* RC4 on symbols of `width` bits, given a new key after every `key_life` symbols. */
static inline u8 rc4_symbol(int width, u64 key_life) {
    static u8 box[256];
    static u64 left;
    static unsigned i, j;
    const unsigned size = 1 << width;
    if (left-- == 0) {
        u64 key[2];
        key[0] = noise();
        key[1] = noise();
        for (i = 0; i < size; i++)
            box[i] = i;
        for (i = j = 0; i < size; i++) {
            j = (j + box[i] + (key[i / 8 % 2] >> i % 8 * 8)) % size;
            swap(&box[i], &box[j]);
        }
        i = j = 0;
        left = key_life - 1;
    }
    i = (i + 1) % size;
    j = (j + box[i]) % size;
    swap(&box[i], &box[j]);
    return box[(box[i] + box[j]) % size];
}

static u64 rc4(int key_life_log2) { return rc4_symbol(8, 1ull << key_life_log2); }

static u64 rc4_nibbles(int unused) {
    u8 low = rc4_symbol(4, UINT64_MAX);
    return rc4_symbol(4, UINT64_MAX) << 4 | low;
}

const Stream cipher_streams[] = {
    {FLAWED, "chacha2", 32, chacha, 2},
    {FLAWED, "chacha3", 32, chacha, 3},
    {FLAWED, "chacha4", 32, chacha, 4},
    {FLAWED, "salsa3", 32, salsa, 3},
    {FLAWED, "salsa4", 32, salsa, 4},
    {FLAWED, "philox4", 32, philox, 4},
    {FLAWED, "philox5", 32, philox, 5},
    {FLAWED, "threefry8", 64, threefry, 8},
    {FLAWED, "threefry9", 64, threefry, 9},
    {FLAWED, "threefry10", 64, threefry, 10},
    {FLAWED, "tea4", 64, tea, 4},
    {FLAWED, "xtea4", 64, xtea, 4},
    {FLAWED, "speck5", 64, speck, 5},
    {FLAWED, "speck6", 64, speck, 6},
    {FLAWED, "aes2", 32, aes, 2},
    {FLAWED, "aes3", 32, aes, 3},
    {FLAWED, "rc4", 8, rc4, 63},
    {FLAWED, "rc4_rekeyed", 8, rc4, 3},
    {FLAWED, "rc4_nibbles", 8, rc4_nibbles},
    {GOOD, "chacha12", 32, chacha, 12},
    {0},
};
