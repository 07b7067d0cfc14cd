/* Each function takes one number. A test compiles them, runs them and compares their mean cost
 * with their bounds. Those named `hard_` may go without a bound, but must never get a wrong one. */
#include <stddef.h>
#include "tickbound.h"

#define STRIDE (1 + 1)
enum { SIDES = 6 };
int level;

void walk(int n) {
  for (int x = 0; x < n; tick(1)) x += ber(3, 4) ? STRIDE : -1;
}

void dice(int n) {
  while (n > 0) {
    switch (rand() % SIDES) {
    case 0: tick(2); /* falls through */
    case 1: n--; break;
    default: tick(0.5);
    }
  }
}

void samples(int n) {
  for (; n > 0; n--) tick(unif(1, 5) + bin(4, 1, 4) + hyper(10, 4, 5) + geo(1, 3));
}

void retry(int n) {
again:
  tick(1);
  if (n > 0 && nondet()) n--;
  if (ber(1, 2)) goto again;
}

void recurse(int n) {
  if (n <= 0) return;
  tick(1);
  recurse(n - ber(1, 2));
}

void count_up(size_t n) {
  for (size_t i = 0; i < n; i++)
    for (size_t j = i + 1; j < n; j++) tick(1);
}

void count_down(size_t n) {
  while (n--) tick(1);
}

void narrowed(size_t n) {
  for (int i = n - 1; i >= 0; i--) tick(1);
}

void bytes(int n) {
  for (unsigned char c = n - 300; c > 0; c--) tick(1);
}

void coins(int n) {
  for (int i = abs(3 - n); i > 0.5; i--) {
    if ((double)rand() / RAND_MAX < 0.3) tick(1);
    if (drand48() > 0.9) tick(2);
    if (rand() < RAND_MAX / 4) tick(4);
    tick((rand() & 3) + lrand48() % 3);
  }
}

void hard_rounding(int n) { tick(n - n / 2 - (-n >> 1)); }

void hard_difference(unsigned n) {
  unsigned gap = 5 - n;
  for (int back = gap; back < 0; back++) tick(1);
}

void hard_conversion(int n) {
  if (-n > 1u) tick(100);
}

void hard_pointer(int n) {
  int *alias = &n;
  for (int i = 0; i < n; i++) tick(1), *alias += i < 10;
}

static int raise_level(int by) { return level += by; }
static int pay_level(void) { return tick(level), 0; }
static void both(int a, int b) { (void)a, (void)b; }

void hard_order(int n) {
  level = 0;
  both(pay_level(), raise_level(n));
}
