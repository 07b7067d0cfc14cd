/* Common ways to draw and to count. The cost is the number of loop iterations.
 * expect mask: 8
 * expect wide: 6
 * expect unit: 4
 * expect scaled: 10
 * expect share: 3
 * expect million: 1000000
 * expect thousand: 1000
 * expect distance: max(0, -n) + max(0, n)
 * expect hidden: max(0, global_level)
 * expect holes: none
 * expect rounded: none
 * expect endless: none
 * expect inexact: none
 */
#include <stdlib.h>

const int N = 1e3;
const double P = 0.1;
int level;

void mask(void) { do { } while (7 & rand()); }
void wide(void) { do { } while (random() % 6 != 0); }
void unit(void) { do { } while (0.75 > drand48()); }
void scaled(void) { do { } while (rand() / (RAND_MAX + 1.0) >= P); }
void share(void) { do { } while (rand() > RAND_MAX / 3); }
void million(void) { for (int i = 0; i < 1e6; i++) { } }
void thousand(void) { for (int i = 0; i < N; i++) { } }
void distance(int n) { for (int i = abs(n); i > 0; i--) { } }

static void drain(void) { while (level > 0) level--; }
void hidden(double level) { drain(); }

void holes(void) { while ((rand() & 5) != 2) { } }
void rounded(void) { while (rand() / RAND_MAX < 0.5) { } }
void endless(void) { while (drand48() < 1) { } }
void inexact(void) { for (int i = 0; i < 0.1 * 3 * 10; i++) { } }
