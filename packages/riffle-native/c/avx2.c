#include "compress.h"

#ifdef RIFFLE_X86_64
#include <immintrin.h>

/* Only these functions use AVX2, so the addon loads on any x86-64 processor. */
#define AVX2 __attribute__((target("avx2")))
#define INLINE static inline __attribute__((always_inline)) AVX2
#define EACH_VECTOR _Pragma("GCC unroll 32") for (int n = 0; n < 32; n++)

/*
 * G sees a cell as 8 rows of 16 words. Here it is 32 vectors. Vector 8 × pair + 2 × quarter + parity holds the two
 * even or the two odd words from one quarter of a row, then the same two words from the other row of the pair.
 * Rows mix the quarters of a pair and columns mix the pairs of a quarter, so no word ever moves to another vector.
 */
typedef __m256i vector;

static unsigned place_of(unsigned word) {
  unsigned row = word / 16, n = 8 * (row / 2) + 2 * (word / 4 % 4) + word % 2;
  return 4 * n + 2 * (row % 2) + word / 2 % 2;
}

/* The operands of BLAKE2b's mixing function. */
enum { A, B, C, D };
/* G is four passes, and each pass is eight independent mixes of four vectors. */
enum { ROWS, ROW_DIAGONALS, COLUMNS, COLUMN_DIAGONALS, FINISHED };
/* The ways to reorder the words of a vector. They combine by XOR. */
enum { SWAP_NEIGHBOURS = 1, SWAP_ROWS = 2 };

/* For the diagonals, operand i turns by i - 1 places. B stays, because a mix finishes B last. */
INLINE int index_of(int pass, int mix, int operand) {
  int parity = (pass == ROWS || pass == COLUMNS ? mix : mix + operand + 1) % 2;
  return parity + (pass < COLUMNS ? 8 * (mix / 2) + 2 * operand : 8 * operand + 2 * (mix / 2));
}

/* Whether that turn also makes the words inside one of the operand's two vectors change places. */
INLINE bool turn_swaps(int operand, int parity) { return operand == D || (operand != B && parity == (operand == A)); }

/*
 * The order that a pass needs for the words of vector n. The columns keep the order of the row diagonals, since
 * the four operands of a column's first mix have all been swapped alike.
 */
INLINE int order_in(int pass, int n) {
  int pair = n / 8, quarter = n / 2 % 4, parity = n % 2;
  if (pass == ROWS || pass == FINISHED) return 0;
  if (pass != COLUMN_DIAGONALS) return SWAP_NEIGHBOURS * turn_swaps(quarter, parity);
  return SWAP_ROWS * turn_swaps(pair, parity) + SWAP_NEIGHBOURS * turn_swaps(quarter, (parity + pair + 1) % 2);
}

/* Three instructions in this file are in assembly because clang turns their intrinsics into slower ones. */
INLINE vector reorder(vector x, int swaps) {
  if (swaps == SWAP_NEIGHBOURS) return _mm256_shuffle_epi32(x, 0x4e);
  if (swaps == SWAP_ROWS) __asm__("vperm2i128 $1, %1, %1, %0" : "=x"(x) : "x"(x));
  return swaps == (SWAP_ROWS | SWAP_NEIGHBOURS) ? _mm256_permute4x64_epi64(x, 0x1b) : x;
}

INLINE vector rotate(vector x, int bits) {
  const vector by_24 = {0x0201000706050403, 0x0a09080f0e0d0c0b, 0x0201000706050403, 0x0a09080f0e0d0c0b};
  const vector by_16 = {0x0100070605040302, 0x09080f0e0d0c0b0a, 0x0100070605040302, 0x09080f0e0d0c0b0a};
  vector result;
  if (bits == 32) return _mm256_shuffle_epi32(x, 0xb1);
  if (bits == 63) {
    __asm__("vpaddq %1, %1, %0" : "=x"(result) : "x"(x));
    return result | _mm256_srli_epi64(x, 63);
  }
  __asm__("vpshufb %2, %1, %0" : "=x"(result) : "x"(x), "x"(bits == 24 ? by_24 : by_16));
  return result;
}

INLINE vector blamka(vector x, vector y) {
  vector product = _mm256_mul_epu32(x, y);
  return _mm256_add_epi64(_mm256_add_epi64(x, y), _mm256_add_epi64(product, product));
}

/* What one call of G works on. `input` is the XOR of its two cells, which G needs again at the end. */
typedef struct {
  vector *state, *input, *target;
  const vector *source;
} compression;

INLINE void start_vector(compression g, int pass, int n) {
  if (pass == ROWS) g.input[n] = g.state[n] ^= g.source[n];
}

INLINE void finish_vector(compression g, int pass, int n) {
  g.state[n] = reorder(g.state[n], order_in(pass, n) ^ order_in(pass + 1, n));
  if (pass == COLUMN_DIAGONALS) g.target[n] = g.state[n] ^= g.input[n];
}

/* The empty assembly fixes the order of the steps. Otherwise the compiler finishes one mix first, to save registers. */
INLINE void step(vector *sum, const vector *term, vector *mixed, int bits) {
  *sum = blamka(*sum, *term);
  vector result = rotate(*mixed ^ *sum, bits);
  __asm__ volatile("" : "+x"(result));
  *mixed = result;
}

/*
 * All eight mixes take each step in turn. Half of the state then has to wait on the stack, but that costs less than
 * running four mixes at a time, which leaves the processor waiting on each multiplication.
 */
INLINE void run_pass(compression g, int pass, const cell *cells, const link *later) {
#define EACH_MIX _Pragma("GCC unroll 8") for (int mix = 0; mix < 8; mix++)
#define START(operand) start_vector(g, pass, index_of(pass, mix, operand))
#define FINISH(operand) finish_vector(g, pass, index_of(pass, mix, operand))
#define AT(operand) &g.state[index_of(pass, mix, operand)]
  prefetch_eighth(cells, later, 2 * pass);
  EACH_MIX START(A), START(B), START(D), step(AT(A), AT(B), AT(D), 32);
  EACH_MIX START(C), step(AT(C), AT(D), AT(B), 24);
  prefetch_eighth(cells, later, 2 * pass + 1);
  EACH_MIX step(AT(A), AT(B), AT(D), 16), FINISH(A);
  EACH_MIX step(AT(C), AT(D), AT(B), 63), FINISH(D), FINISH(C), FINISH(B);
}

AVX2 static void run_chain(cell *cells, uint32_t previous, const link *links, size_t count) {
  vector state[32], input[32];
  /* Keeps `input` in memory. Otherwise the compiler tries to hold it in registers, and spills more. */
  __asm__ volatile("" : : "r"(input) : "memory");
  EACH_VECTOR state[n] = ((const vector *)&cells[previous])[n];
  for (const link *at = links; at < links + count; at++) {
    const link later = at[LINKS_AHEAD];
    const compression g = {state, input, (vector *)&cells[at->target], (const vector *)&cells[at->source]};
    run_pass(g, ROWS, cells, &later);
    run_pass(g, ROW_DIAGONALS, cells, &later);
    run_pass(g, COLUMNS, cells, &later);
    run_pass(g, COLUMN_DIAGONALS, cells, &later);
  }
}

const instruction_set riffle_avx2 = {"avx2", run_chain, place_of};
#endif
