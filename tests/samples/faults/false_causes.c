/* Each function ends, or can. Right: the bound given, or else a message that states nothing false. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
/* 5. */
void evens(void) { for (int i = 0; i != 10; i += 2) ; }
/* 10. */
void powers(void) { for (int i = 1; i != 1024; i *= 2) ; }
/* 99. */
void ring(void) { for (int i = 1; i != 0; i = (i + 1) % 100) ; }
/* `j` rises by at least 2. */
void sieve(int n) { for (int i = 2; i <= n; i++) for (int j = i * i; j <= n; j += i) ; }
/* No bound, since the input may be endless. */
static void quit(void) { exit(0); }
void skip_input(void) { for (;;) if (getchar() == EOF) quit(); }
/* No bound for base = 1. */
int digits(uintmax_t v, unsigned base) { int k = 1; while ((v /= base) != 0) k++; return k; }
