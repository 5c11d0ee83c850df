/* AArch64's dot products, which a Raspberry Pi 5 has and a Pi 4 lacks. Linux is asked for them at run time. */
#include <stddef.h>

#include "fixed.h"
#include "matrix.h"

#if !defined(EKWS_PLAIN) && defined(__GNUC__) && defined(__aarch64__) && \
    (defined(__ARM_FEATURE_DOTPROD) || defined(__linux__))
#include <arm_neon.h>

#ifdef __ARM_FEATURE_DOTPROD
static inline int32x4_t add_products(int32x4_t lanes, int8x16_t w, int8x16_t x) { return vdotq_s32(lanes, w, x); }

static int processor_has_them(void) { return 1; }
#else
#include <sys/auxv.h>

#define HAS_DOT_PRODUCTS (1ul << 20) /* HWCAP_ASIMDDP, which older headers lack */

/* Only the assembler is told of the extension, so the compiler uses nothing else of a later processor. */
static inline int32x4_t add_products(int32x4_t lanes, int8x16_t w, int8x16_t x) {
  __asm__(".arch armv8.2-a+dotprod\n\tsdot %0.4s, %1.16b, %2.16b" : "+w"(lanes) : "w"(w), "w"(x));
  return lanes;
}

static int processor_has_them(void) { return (getauxval(AT_HWCAP) & HAS_DOT_PRODUCTS) != 0; }
#endif

#define NAME "dotprod"
#include "matrix_neon.h"

const EkwsKernels *ekws_dotprod_kernels(void) { return processor_has_them() ? &kernels : NULL; }

#else
const EkwsKernels *ekws_dotprod_kernels(void) { return NULL; }
#endif
