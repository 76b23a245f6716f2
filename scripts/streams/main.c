/* Test streams for comparing randomness testers.
 *
 *     cc -O2 scripts/streams/[a-z]*.c -lm -o streams
 *     ./streams               lists "flawed|good name word_bits"
 *     ./streams NAME [SEED]   writes little-endian words until the pipe closes
 *
 * "Flawed" describes the design. It does not promise that any tester finds the flaw.
 */
#include <ctype.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "streams.h"

u32 state32[RING];
u64 state64[RING];
u128 state128;
u64 position;

static const Stream *const families[] = {
    congruential_streams, recursive_streams, lagged_streams,   linear_streams, chaotic_streams,
    hashed_streams,       cipher_streams,    combined_streams, device_streams, NULL,
};

static u64 noise_counter;

/* Hashed twice, so that a device's only flaw is the one that it was given. */
u64 noise(void) { return mix64(mix64(noise_counter += GOLDEN64)); }

static void seed_state(u64 seed) {
    noise_counter = mix64(seed);
    for (int i = 0; i < RING; i++) {
        state32[i] = noise();
        state64[i] = noise();
    }
    state128 = noise();
    state128 = state128 << 64 | noise();
}

static void list_streams(void) {
    for (const Stream *const *family = families; *family; family++)
        for (const Stream *stream = *family; stream->name; stream++)
            printf("%s %s %d\n", stream->quality == GOOD ? "good" : "flawed", stream->name,
                   stream->word_bits);
}

static const Stream *find_stream(const char *name) {
    for (const Stream *const *family = families; *family; family++)
        for (const Stream *stream = *family; stream->name; stream++)
            if (strcmp(stream->name, name) == 0)
                return stream;
    return NULL;
}

static bool parse_seed(const char *text, u64 *seed) {
    char *end;
    errno = 0;
    *seed = strtoull(text, &end, 10);
    return isdigit((unsigned char)*text) && !*end && !errno;
}

static void write_stream(const Stream *stream) {
    enum { BLOCK = 1 << 16 };
    /* Every word is stored as 8 bytes, and the next one overwrites the excess. */
    static u8 block[BLOCK + sizeof(u64)];
    do {
        for (int at = 0; at < BLOCK; at += stream->word_bits / 8, position++) {
            u64 word = stream->next(stream->setting);
#if __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
            word = __builtin_bswap64(word);
#endif
            memcpy(block + at, &word, sizeof word);
        }
    } while (fwrite(block, BLOCK, 1, stdout) == 1);
}

int main(int argc, char **argv) {
    if (argc == 1) {
        list_streams();
        return 0;
    }
    u64 seed = 1;
    if (argc > 3 || (argc == 3 && !parse_seed(argv[2], &seed))) {
        fprintf(stderr, "Usage: streams [NAME [SEED]], where SEED is a whole number.\n");
        return 2;
    }
    const Stream *stream = find_stream(argv[1]);
    if (!stream) {
        fprintf(stderr, "No stream is named %s. Run without arguments for the list.\n", argv[1]);
        return 2;
    }
    seed_state(seed);
    write_stream(stream);
    if (errno == EPIPE)
        return 0;
    perror("streams");
    return 2;
}
