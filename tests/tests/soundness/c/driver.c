/* Stands before a batch of generated programs, runs their functions and prints what they cost. */
#include <assert.h>
#include <limits.h>
#include <setjmp.h>
#include <signal.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* The steps after which a run is cut off. One without chance can take a 16-bit counter all the way
 * round. The runs at one input stop at MAX_RUNS, or when they have taken STEPS_FOR_ALL. */
enum { STEPS_ALONE = 70000, STEPS_AMONG_MANY = 500, STEPS_FOR_ALL = 100000, MAX_RUNS = 2000 };

/* A recursive call counts as so many steps, which keeps the stack small. */
enum { STEPS_OF_A_CALL = 20 };

enum ending { FINISHED = 1, CUT_OFF, UNDEFINED };

static sigjmp_buf end_of_run;
static enum ending ending;
static long steps_left, run_number;

static _Noreturn void end_run(enum ending how) {
  ending = how;
  siglongjmp(end_of_run, 1);
}

#define exit(status) end_run(FINISHED)
#include "tickbound.h"
#undef assert
#define assert assume

/* The ideal generators that a bound assumes. */
#undef RAND_MAX
#define RAND_MAX 2147483647
#define rand() ((int)(tickbound_next() >> 33))
#define random() ((long)rand())
#define lrand48() ((long)rand())
#define drand48() ((double)(tickbound_next() >> 11) * 0x1p-53)
#define arc4random_uniform(count) ((uint32_t)unif(0, (count) - 1))

static int counts_loops;

static void take_steps(long steps) {
  tickbound_cost += counts_loops;
  if ((steps_left -= steps) < 0) end_run(CUT_OFF);
}

#define ITERATION take_steps(1)
#define RECURSION take_steps(STEPS_OF_A_CALL)

/* Gives a static local its initial value in every run. */
#define AT_FIRST_CALL(reset) \
  static long last_run; \
  if (last_run != run_number) last_run = run_number, reset

/* The compiler folds constants and narrows arithmetic before the sanitizer sees an overflow. */
#define UNFOLDED(value) ({ __auto_type unfolded = (value); unfolded; })

static void must_fit_int(long long value) {
  if (value < INT_MIN || value > INT_MAX) end_run(UNDEFINED);
}

/* A bound assumes that a long that is converted to int fits. */
#define CONVERTED(type, value) ({ \
  __auto_type converted = (value); \
  if (_Generic((type)0, int: 1, default: 0) && \
      _Generic(converted, long: 1, long long: 1, default: 0)) must_fit_int(converted); \
  converted; \
})

/* The right side of a compound assignment, whose result is checked on the way. */
#define OPERAND(target, operator, value) ({ \
  __auto_type operand = (value); \
  CONVERTED(__typeof__(target), target operator operand); \
  operand; \
})

static void on_trap(int signal) { end_run(UNDEFINED); }

static void catch_traps(void) {
  struct sigaction action = { .sa_handler = on_trap, .sa_flags = SA_NODEFER };
  sigaction(SIGILL, &action, NULL);
  sigaction(SIGTRAP, &action, NULL);
  sigaction(SIGFPE, &action, NULL);
}

/* Sets the globals, and calls one function. */
typedef void entry(const uint64_t *inputs);

static void run_once(entry *enter, const uint64_t *inputs) {
  tickbound_cost = 0;
  run_number++;
  ending = FINISHED;
  if (!sigsetjmp(end_of_run, 0)) enter(inputs);
}

static int by_size(const void *left, const void *right) {
  double a = *(const double *)left, b = *(const double *)right;
  return (a > b) - (a < b);
}

/* Prints one line: the worst ending, and then each cost with the number of runs that had it. */
static void measure(entry *enter, const uint64_t *inputs, int has_chance) {
  static double costs[MAX_RUNS];
  long steps_a_run = has_chance ? STEPS_AMONG_MANY : STEPS_ALONE, steps = 0;
  int runs = 0;
  enum ending worst = FINISHED;
  tickbound_seed(1);
  do {
    steps_left = steps_a_run;
    run_once(enter, inputs);
    steps += steps_a_run - steps_left;
    costs[runs++] = tickbound_cost;
    if (ending > worst) worst = ending;
  } while (has_chance && worst != UNDEFINED && runs < MAX_RUNS && steps < STEPS_FOR_ALL);

  printf(worst == FINISHED ? "finished" : worst == CUT_OFF ? "cut-off" : "undefined");
  qsort(costs, runs, sizeof costs[0], by_size);
  for (int first = 0, next = 0; first < runs; first = next) {
    while (next < runs && costs[next] == costs[first]) next++;
    printf(" %.17g*%d", costs[first], next - first);
  }
  printf("\n");
}
