// Stops a program before `main`, with a message, on an x86 CPU that lacks instructions which it was compiled for.
//
// A program that chooses among instruction sets by itself defines DUCTUS_NO_CPU_CHECK in the units for those sets.
#pragma once

#if defined(__x86_64__) && !defined(DUCTUS_NO_CPU_CHECK) && !defined(__CUDA_ARCH__)
#include <cstdio>
#include <cstdlib>

namespace ductus::detail {

// The compiler defines an instruction set's macro as 1, and otherwise it stays a longer name.
#define DUCTUS_SPELLED(macro) #macro
#define DUCTUS_REQUIRE(macro, name) \
  if (sizeof DUCTUS_SPELLED(macro) == 2 && !__builtin_cpu_supports(name)) lacking = name

/// Each unit has its own, since each may have other flags. It must itself run on any CPU.
[[gnu::constructor(101), gnu::target("no-sse3,no-bmi,no-bmi2,no-lzcnt,no-popcnt,no-movbe")]] static void
check_cpu() {
  __builtin_cpu_init();
  const char* lacking = nullptr;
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
  if (lacking == nullptr) return;
  std::fputs("This program was built for another CPU: this one lacks ", stderr);
  std::fputs(lacking, stderr);
  std::fputs(". Build it here, or for both with -DDUCTUS_ARCH=x86-64-v3 (AVX2) or -DDUCTUS_ARCH=x86-64.\n", stderr);
  std::_Exit(1);
}

#undef DUCTUS_REQUIRE
#undef DUCTUS_SPELLED

}  // namespace ductus::detail
#endif
