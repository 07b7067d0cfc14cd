/* tickbound.h: lets a C file that uses tick, assume, nondet and the samples compile and run.
 *
 * The analysis knows these names and never reads this file. A run adds up its ticks in
 * tickbound_cost, and tickbound_seed picks its random numbers. Needs C99. MIT licence. */
#ifndef TICKBOUND_H
#define TICKBOUND_H

#include <stdint.h>
#include <stdlib.h>

/* Where the compiler allows it, all files of a program share one cost and one generator. */
#ifdef __GNUC__
#define TICKBOUND_SHARED __attribute__((weak))
#else
#define TICKBOUND_SHARED static
#endif

TICKBOUND_SHARED double tickbound_cost;
TICKBOUND_SHARED uint64_t tickbound_state;

static inline void tickbound_seed(uint64_t seed) { tickbound_state = seed; }

/* SplitMix64. */
static inline uint64_t tickbound_next(void) {
  uint64_t bits = tickbound_state += UINT64_C(0x9e3779b97f4a7c15);
  bits = (bits ^ (bits >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
  bits = (bits ^ (bits >> 27)) * UINT64_C(0x94d049bb133111eb);
  return bits ^ (bits >> 31);
}

/* Costs max(0, amount). */
static inline void tick(double amount) {
  if (amount > 0) tickbound_cost += amount;
}

/* Ends the run, with a failure status, unless the condition holds. */
static inline void assume(_Bool condition) {
  if (!condition) exit(EXIT_FAILURE);
}

/* Each of low..high, both included, alike. */
static inline long unif(long low, long high) {
  uint64_t count = (uint64_t)high - (uint64_t)low + 1;
  uint64_t bits = tickbound_next();
  assume(low <= high);
  if (count == 0) return (long)bits;
  /* The draws below 2^64 mod count would favour the small values. */
  while (bits < (0 - count) % count) bits = tickbound_next();
  return (long)((uint64_t)low + bits % count);
}

/* The adversary's choice. Bounds hold for any; a run draws one of -1, 0 and 1. */
static inline int nondet(void) { return (int)unif(-1, 1); }

/* 1 with probability a/b, else 0. */
static inline int ber(long a, long b) {
  assume(0 <= a && a <= b && b >= 1);
  return unif(1, b) <= a;
}

/* Successes in some tries of probability a/b. */
static inline long bin(long tries, long a, long b) {
  long successes = 0;
  assume(tries >= 0 && 0 <= a && a <= b && b >= 1);
  for (; tries > 0; tries--) successes += ber(a, b);
  return successes;
}

/* Marked items among those drawn from a population. */
static inline long hyper(long population, long marked, long drawn) {
  long found = 0;
  assume(0 <= marked && marked <= population && 0 <= drawn && drawn <= population);
  for (; drawn > 0; drawn--, population--) found += ber(marked - found, population);
  return found;
}

/* Tries of probability a/b, up to and including the first success. */
static inline long geo(long a, long b) {
  long tries = 1;
  assume(a >= 1);
  while (!ber(a, b)) tries++;
  return tries;
}

#endif
