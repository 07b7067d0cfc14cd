/* `rand` never reaches 2^31, so the loop never ends. Right: no bound. */
#include <stdlib.h>
void draw(void) { long k = 4294967296L; while (rand() % k < 2147483648L) {} }
