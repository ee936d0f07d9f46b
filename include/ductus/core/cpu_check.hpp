// Finds out whether this x86 CPU has the instructions that the program was compiled for.
//
// A program that chooses among instruction sets by itself defines DUCTUS_NO_CPU_CHECK in the units for those sets.
#pragma once

#include <cstdio>
#include <ductus/core/error.hpp>

// For a function that must run on any CPU. The compiler inlines no ordinary function into it.
#if defined(__x86_64__) && !defined(__CUDA_ARCH__)
#define DUCTUS_ANY_CPU [[gnu::noinline, gnu::target("no-sse3,no-bmi,no-bmi2,no-lzcnt,no-popcnt,no-movbe")]]
#else
#define DUCTUS_ANY_CPU
#endif

namespace ductus {
namespace detail {

inline const char* lacking_instructions = nullptr;

#if defined(__x86_64__) && !defined(DUCTUS_NO_CPU_CHECK) && !defined(__CUDA_ARCH__)

// The compiler defines an instruction set's macro as 1, and otherwise it stays a longer name.
#define DUCTUS_SPELLED(macro) #macro
#define DUCTUS_REQUIRE(macro, name) \
  if (sizeof DUCTUS_SPELLED(macro) == 2 && !__builtin_cpu_supports(name)) lacking_instructions = name

/// It runs as the program loads. Each unit has its own, since each may have other flags.
[[gnu::constructor(101)]] DUCTUS_ANY_CPU static void note_lacking_instructions() {
  __builtin_cpu_init();
  DUCTUS_REQUIRE(__AVX512BF16__, "avx512bf16");
  DUCTUS_REQUIRE(__AVX512VNNI__, "avx512vnni");
  DUCTUS_REQUIRE(__AVX512VBMI2__, "avx512vbmi2");
  DUCTUS_REQUIRE(__AVX512VBMI__, "avx512vbmi");
  DUCTUS_REQUIRE(__AVX512VL__, "avx512vl");
  DUCTUS_REQUIRE(__AVX512DQ__, "avx512dq");
  DUCTUS_REQUIRE(__AVX512BW__, "avx512bw");
  DUCTUS_REQUIRE(__AVX512F__, "avx512f");
#if !defined(__clang__) || __clang_major__ >= 19
  DUCTUS_REQUIRE(__AVXVNNI__, "avxvnni");
#endif
  DUCTUS_REQUIRE(__SSE4A__, "sse4a");
  DUCTUS_REQUIRE(__BMI2__, "bmi2");
  DUCTUS_REQUIRE(__FMA__, "fma");
  DUCTUS_REQUIRE(__AVX2__, "avx2");
  DUCTUS_REQUIRE(__AVX__, "avx");
  DUCTUS_REQUIRE(__SSE4_2__, "sse4.2");
}

#undef DUCTUS_REQUIRE
#undef DUCTUS_SPELLED
#endif

}  // namespace detail

/// Throws an `Error` that names the instructions which the program was compiled for and this CPU lacks, if any.
/// Making a model or opening a recogniser calls it. The compiler may also use those instructions in your own code,
/// so a program that must fail politely on any CPU calls it first, in a `main` that is marked DUCTUS_ANY_CPU.
DUCTUS_ANY_CPU inline void check_cpu() {
  if (detail::lacking_instructions == nullptr) return;
  char message[256];  // a std::string would be built by inline code, which may have those instructions
  std::snprintf(message, sizeof message,
                "this program was built for another CPU: this one lacks %s. Build it here, or for both with "
                "-DDUCTUS_ARCH=x86-64-v3 (AVX2) or -DDUCTUS_ARCH=x86-64.",
                detail::lacking_instructions);
  throw Error(message);
}

}  // namespace ductus
