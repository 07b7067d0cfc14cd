/* `simulate --at n=100,flags=4`. Right: exactly 100. */
#include <stdio.h>
void show(int n, int flags) { for (int i = 0; i < n; i++) if (flags & 4) puts("x"); }
