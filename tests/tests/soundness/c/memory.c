/* The data that a generated function runs on, and the sizes that it has. */
#include <setjmp.h>
#include <stdio.h>
#include <string.h>

struct vec { int len; int cap; int *data; };
struct node { struct node *next, *left, *right; int key; };
typedef void function(struct vec *, struct vec *, char *, char *, int *, int *, struct node *,
                      struct node *, int);

/* A run is cut off long before a pointer can leave its array. */
enum { MAX_COST = 200, ROOM = 8192, NODES = 8, WATCHED = 6 };

int count;
static long cost, greatest[WATCHED], least[WATCHED];
static const char *const watched[WATCHED] = {"v_len", "w_len", "count", "n", "k", "strlen_s"};
static jmp_buf cut_off;

static void note(int index, long value) {
  if (value > greatest[index]) greatest[index] = value;
  if (value < least[index]) least[index] = value;
}

#define PAY (++cost > MAX_COST ? longjmp(cut_off, 1) : (void) 0)
#define WATCH \
  (note(0, v->len), note(1, w->len), note(2, count), note(3, n), note(4, k), note(5, strlen(s)))

int input(void) { return 5; }
void emit(int value) { (void) value; }

/* Prints the cost and the sizes of one run. In odd worlds, the arguments overlap. */
static void measure(function *run, int world) {
  static char text[2][ROOM];
  static int numbers[2][ROOM];
  static struct node list[NODES], tree[NODES];
  int overlaps = world % 2, size = world / 2 * 2, n = world % 3 * 3 - 1;
  for (int i = 0; i < 2; i++) {
    memset(text[i], 'x', ROOM - 1);
    text[i][ROOM / 2 + size + i] = 0;
    for (int j = 0; j < ROOM; j++) numbers[i][j] = j % 7;
  }
  for (int i = 0; i < NODES; i++) {
    struct node *left = 2 * i + 1 < size ? &tree[2 * i + 1] : 0;
    struct node *right = 2 * i + 2 < size ? &tree[2 * i + 2] : 0;
    list[i] = (struct node) {i + 1 < size ? &list[i + 1] : 0, 0, 0, i};
    tree[i] = (struct node) {0, left, right, i};
  }
  static struct vec vecs[2];
  struct vec *v = &vecs[0], *w = &vecs[!overlaps];
  vecs[0] = (struct vec) {size, 9, numbers[1] + ROOM / 2};
  vecs[1] = (struct vec) {size + 1, 3, numbers[1]};
  char *s = text[0] + ROOM / 2, *d = overlaps ? s + 1 : text[1] + ROOM / 2;
  int *p = numbers[0] + ROOM / 2;
  count = size + 2;
  printf("v_len=%d w_len=%d v_cap=%d w_cap=%d count=%d n=%d k=5 p=0 end=%d p_0=%d ", v->len, w->len,
         v->cap, w->cap, count, n, size, *p);
  printf("strlen_s=%zu strlen_d=%zu length_l=%d nodes_t=%d ", strlen(s), strlen(d), size, size);
  for (int i = 0; i < WATCHED; i++) greatest[i] = -1000000, least[i] = 1000000;
  cost = 0;
  if (!setjmp(cut_off)) run(v, w, s, d, p, p + size, size ? list : 0, size ? tree : 0, n);
  for (int i = 0; i < WATCHED; i++) {
    printf("max_%s=%ld min_%s=%ld ", watched[i], greatest[i], watched[i], least[i]);
  }
  printf("cost=%ld\n", cost);
}
