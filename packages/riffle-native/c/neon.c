#include "compress.h"

#ifdef RIFFLE_NEON
#include <arm_neon.h>

#define INLINE static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 8")
/* Rows or columns side by side: one alone leaves the processor waiting on each multiplication. */
#define LINES 2
#define EACH_LINE UNROLLED for (int k = 0; k < LINES; k++)
#define EACH_VECTOR EACH_LINE UNROLLED for (int i = 0; i < 8; i++)

typedef uint64x2_t vector;
/* A row or a column is eight vectors, two for each operand of its four mixes. */
enum { A = 0, B = 2, C = 4, D = 6 };

INLINE uint32x4_t low_halves(const vector *x) {
  return vuzp1q_u32(vreinterpretq_u32_u64(x[0]), vreinterpretq_u32_u64(x[1]));
}

/*
 * x += y + 2 × low(x) × low(y), for both vectors of an operand. It is in assembly because clang turns the intrinsics
 * into a multiplication, a shift and an addition, which is three instructions in place of two.
 */
INLINE void blamka(vector *x, const vector *y) {
  uint32x4_t p = low_halves(x), q = low_halves(y);
  vector first = vaddq_u64(x[0], y[0]), second = vaddq_u64(x[1], y[1]);
  UNROLLED for (int twice = 0; twice < 2; twice++) {
    __asm__("umlal %0.2d, %1.2s, %2.2s" : "+w"(first) : "w"(p), "w"(q));
    __asm__("umlal2 %0.2d, %1.4s, %2.4s" : "+w"(second) : "w"(p), "w"(q));
  }
  x[0] = first, x[1] = second;
}

INLINE vector rotate(vector x, int bits) {
  if (bits == 32) return vreinterpretq_u64_u32(vrev64q_u32(vreinterpretq_u32_u64(x)));
  if (bits == 63) {
    vector doubled;
    /* clang would turn the addition into a shift, which only half of the vector ports can run. */
    __asm__("add %0.2d, %1.2d, %1.2d" : "=w"(doubled) : "w"(x));
    return vsriq_n_u64(doubled, x, 63);
  }
  const uint8x16_t by_24 = {3, 4, 5, 6, 7, 0, 1, 2, 11, 12, 13, 14, 15, 8, 9, 10};
  const uint8x16_t by_16 = {2, 3, 4, 5, 6, 7, 0, 1, 10, 11, 12, 13, 14, 15, 8, 9};
  return vreinterpretq_u64_u8(vqtbl1q_u8(vreinterpretq_u8_u64(x), bits == 24 ? by_24 : by_16));
}

INLINE void step(vector v[LINES][8], int sum, int term, int mixed, int bits) {
  EACH_LINE {
    blamka(&v[k][sum], &v[k][term]);
    v[k][mixed] = rotate(veorq_u64(v[k][mixed], v[k][sum]), bits);
    v[k][mixed + 1] = rotate(veorq_u64(v[k][mixed + 1], v[k][sum + 1]), bits);
  }
}

INLINE void mix(vector v[LINES][8]) {
  step(v, A, B, D, 32);
  step(v, C, D, B, 24);
  step(v, A, B, D, 16);
  step(v, C, D, B, 63);
}

/* Turns an operand's four words by one place, left or right. */
INLINE void turn(vector *x, bool is_left) {
  vector inner = vextq_u64(x[0], x[1], 1), outer = vextq_u64(x[1], x[0], 1);
  x[0] = is_left ? inner : outer;
  x[1] = is_left ? outer : inner;
}

/* B is finished last, so it stays and the other three turn. */
INLINE void turn_lines(vector v[LINES][8], bool is_to_diagonals) {
  EACH_LINE {
    turn(&v[k][A], !is_to_diagonals);
    turn(&v[k][C], is_to_diagonals);
    vector d = v[k][D];
    v[k][D] = v[k][D + 1], v[k][D + 1] = d;
  }
}

/* The permutation P. */
INLINE void permute(vector v[LINES][8]) {
  mix(v);
  turn_lines(v, true);
  mix(v);
  turn_lines(v, false);
}

static void run_chain(cell *cells, uint32_t previous, const link *links, size_t count) {
  vector input[8][8], state[8][8], v[LINES][8];
  for (const link *at = links; at < links + count; previous = at++->target) {
    const uint64_t *x = cells[previous].words, *y = cells[at->source].words;
    uint64_t *out = cells[at->target].words;
    for (int row = 0; row < 8; row += LINES) {
      prefetch_eighth(cells, at + LINKS_AHEAD, row / 2);
      EACH_VECTOR {
        int word = 16 * (row + k) + 2 * i;
        v[k][i] = input[row + k][i] = veorq_u64(vld1q_u64(x + word), vld1q_u64(y + word));
      }
      permute(v);
      EACH_VECTOR state[row + k][i] = v[k][i];
    }
    for (int column = 0; column < 8; column += LINES) {
      prefetch_eighth(cells, at + LINKS_AHEAD, 4 + column / 2);
      EACH_VECTOR v[k][i] = state[i][column + k];
      permute(v);
      EACH_VECTOR vst1q_u64(out + 16 * i + 2 * (column + k), veorq_u64(v[k][i], input[i][column + k]));
    }
  }
}

const instruction_set riffle_neon = {"neon", run_chain, NULL};
#endif
