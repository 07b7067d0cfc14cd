/* The loop of corpus/paper/rdwalk.tkb, on the generator that the simulator uses (xoshiro256++).
   Usage: rdwalk N RUNS. Prints the mean cost. */

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static uint64_t s[4] = {0x9e3779b97f4a7c15, 0xbf58476d1ce4e5b9, 0x94d049bb133111eb, 1};

static uint64_t rotate(uint64_t bits, int by) { return bits << by | bits >> (64 - by); }

static uint64_t next(void) {
  uint64_t result = rotate(s[0] + s[3], 23) + s[0], shifted = s[1] << 17;
  s[2] ^= s[0];
  s[3] ^= s[1];
  s[1] ^= s[2];
  s[0] ^= s[3];
  s[2] ^= shifted;
  s[3] = rotate(s[3], 45);
  return result;
}

int main(int count, char **arguments) {
  if (count != 3) return 2;
  long n = atol(arguments[1]), runs = atol(arguments[2]), ticks = 0;
  for (long run = 0; run < runs; run++) {
    long x = 0;
    while (x < n) {
      if (next() >> 63) x += 2; else x -= 1;
      ticks++;
    }
  }
  printf("{\"mean\": %f}\n", (double)ticks / runs);
}
