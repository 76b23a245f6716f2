/* xoshiro256** (Blackman and Vigna, 2021) as a stream of raw bytes.
 *
 *   cc -O2 xoshiro256.c -o xoshiro256
 *   ./xoshiro256 42 | luckrng test
 *
 * To test your own generator, replace `seed_with` and `next`.
 */
#include <errno.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

enum { BATCH = 8192 };

static uint64_t state[4];

static uint64_t rotated(uint64_t x, int left) { return x << left | x >> (64 - left); }

/* splitmix64 spreads the seed over the state, so that near seeds give unrelated streams. */
static void seed_with(uint64_t seed) {
  for (int i = 0; i < 4; i++) {
    uint64_t z = seed += 0x9E3779B97F4A7C15;
    z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9;
    z = (z ^ z >> 27) * 0x94D049BB133111EB;
    state[i] = z ^ z >> 31;
  }
}

static uint64_t next(void) {
  uint64_t a = state[0], b = state[1], c = state[2], d = state[3];
  state[0] = a ^ b ^ d;
  state[1] = a ^ b ^ c;
  state[2] = a ^ c ^ b << 17;
  state[3] = rotated(b ^ d, 45);
  return rotated(b * 5, 7) * 9;
}

int main(int argc, char **argv) {
  const char *text = argc > 1 ? argv[1] : "1";
  char *end;
  errno = 0;
  uint64_t seed = strtoull(text, &end, 10);
  if (argc > 2 || end == text || *end || errno) {
    fprintf(stderr, "Usage: %s [SEED]\n", argv[0]);
    return 2;
  }
  seed_with(seed);

  /* The tester closes the pipe once it has its verdict. That is the normal way to end. */
  signal(SIGPIPE, SIG_IGN);
  static uint64_t batch[BATCH];
  do {
    for (int i = 0; i < BATCH; i++) batch[i] = next();
  } while (fwrite(batch, sizeof *batch, BATCH, stdout) == BATCH);
  if (errno == EPIPE) return 0;
  perror(argv[0]);
  return 2;
}
