/* Reseeding repeats the draws, so neither loop has a bound, and the message names `srand`. */
#include <stdlib.h>
#include <time.h>
int roll(void) { srand(time(NULL)); return rand() % 6 + 1; }
long until_six(void) { long k = 0; do k++; while (roll() != 6); return k; }
void same_seed(void) { do srand(1); while (rand() % 2); }
