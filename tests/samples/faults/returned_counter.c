/* Right: 2*max(0, n), and 2000. */
unsigned count(int n) { unsigned c = 0; for (int i = 0; i < n; i++) c++; return c; }
void twice(int n) { unsigned k = count(n); for (unsigned j = 0; j < k; j++) ; }
