/* Integer arithmetic that every stage shares. Qn means n fraction bits.
   Signed right shifts are taken to be arithmetic, as they are on every supported compiler. */
#ifndef EKWS_FIXED_H
#define EKWS_FIXED_H

#include <stdint.h>

/* Where compilers vectorise badly, there is AVX2 code beside the plain. EKWS_PREFER_AVX2 opens the plain function: if
   the processor has AVX2, it makes the given call and returns. */
#if !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__x86_64__)
#include <immintrin.h>
#define EKWS_AVX2 __attribute__((target("avx2")))
#define EKWS_AVX2_INLINE __attribute__((target("avx2"), always_inline)) static inline
#define EKWS_PREFER_AVX2(call)          \
  if (__builtin_cpu_supports("avx2")) { \
    call;                               \
    return;                             \
  }
#else
#define EKWS_PREFER_AVX2(call)
#endif

/* Marks a function whose loops the compiler vectorises. On x86-64 it is built for AVX2 too, and picked at run time. */
#if !defined(EKWS_PLAIN) && defined(__x86_64__) && defined(__GLIBC__) && defined(__has_attribute)
#if __has_attribute(target_clones)
#define EKWS_VECTORISED __attribute__((target_clones("avx2", "default")))
#endif
#endif
#ifndef EKWS_VECTORISED
#define EKWS_VECTORISED
#endif

#if !defined(EKWS_PLAIN) && (defined(__SSE2__) || defined(_M_X64) || defined(_M_ARM64) || defined(__ARM_NEON) || \
                             defined(__riscv_vector) || defined(__ALTIVEC__) || defined(__wasm_simd128__))
#define EKWS_HAS_VECTORS
#elif !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__ARM_FEATURE_SIMD32)
#define EKWS_HAS_DSP
#endif

/* Hints that keep a block of work in registers, even at -Os. EKWS_IN_ORDER finishes two sums before the next loads,
   which compilers would otherwise all do first. EKWS_APART leaves a function all the registers. */
#ifdef __GNUC__
#define EKWS_UNROLLED _Pragma("GCC unroll 8")
#define EKWS_IN_ORDER(a, b) __asm__ volatile("" : "+r"(a), "+r"(b) : : "memory")
#define EKWS_APART __attribute__((noinline))
#define EKWS_INLINE __attribute__((always_inline)) static inline
#else
#define EKWS_UNROLLED
#define EKWS_IN_ORDER(a, b) (void)0
#define EKWS_APART
#define EKWS_INLINE static inline
#endif

/* Marks a loop that is either vectorised, or else worth unrolling. */
#if defined(__GNUC__) && !defined(EKWS_HAS_VECTORS)
#define EKWS_HOT EKWS_UNROLLED
#else
#define EKWS_HOT
#endif

static inline int32_t ekws_clamp(int64_t value, int32_t low, int32_t high) {
  return value < low ? low : value > high ? high : (int32_t)value;
}

static inline int16_t ekws_saturate(int64_t value) { return (int16_t)ekws_clamp(value, -INT16_MAX, INT16_MAX); }

/* The same from 32 bits, in a form that compilers vectorise. */
static inline int16_t ekws_saturate32(int32_t value) {
  value = value < -INT16_MAX ? -INT16_MAX : value;
  return (int16_t)(value > INT16_MAX ? INT16_MAX : value);
}

/* value / 2^shift, rounded; shift is at least 1. */
static inline int64_t ekws_round_shift(int64_t value, int shift) {
  return (value + ((int64_t)1 << (shift - 1))) >> shift;
}

/* The position of the highest set bit; value is not 0. */
static inline int ekws_top_bit(uint64_t value) {
#ifdef __GNUC__
  return 63 - __builtin_clzll(value);
#else
  int bit = 0;
  while (value >>= 1) bit++;
  return bit;
#endif
}

/* log2(value) in Q15, on a straight line between powers of two; value is not 0. */
static inline int32_t ekws_rough_log2(uint64_t value) {
  int whole = ekws_top_bit(value);
  return (whole - 1) * 32768 + (int32_t)((value << (63 - whole)) >> 48);
}

/* Bends that onto the curve, in Q10: log2(1 + x) is close to x + x (1 - x) (0.4228 - 0.1592 x). */
static inline int32_t ekws_refine_log2(int32_t rough) {
  int32_t x = rough & 0x7fff, bulge = (((x * (32768 - x)) >> 15) * (13854 - ((5217 * x) >> 15))) >> 15;
  return (rough + bulge + 16) >> 5;
}

/* log2(value) in Q10, within 0.001; value is not 0. */
static inline int32_t ekws_log2(uint64_t value) { return ekws_refine_log2(ekws_rough_log2(value)); }

static inline uint32_t ekws_sqrt(uint64_t value) {
  uint64_t root = 0;
  for (uint64_t bit = (uint64_t)1 << (ekws_top_bit(value | 1) & ~1); bit; bit >>= 2) {
    if (value >= root + bit) {
      value -= root + bit;
      root += 2 * bit;
    }
    root >>= 1;
  }
  return (uint32_t)root;
}

#endif
