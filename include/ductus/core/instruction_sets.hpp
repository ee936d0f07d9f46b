// The x86 instruction sets that Ductus has kernels for, and the choice among them as a program runs.
//
// Only a program that is compiled with DUCTUS_CHOOSES_KERNELS chooses. Any other has the kernels of its flags.
#pragma once

#include <array>
#include <cstdlib>
#include <ductus/core/error.hpp>

#ifdef __x86_64__
#include <cpuid.h>
#endif

namespace ductus::detail {

struct InstructionSet {
  const char* name;
  int vector_bits;
  bool vnni = false;
  bool bf16 = false;
};

/// From the slowest up.
inline constexpr std::array<InstructionSet, 5> instruction_sets{{{"avx2", 256},
                                                                 {"avx2-vnni", 256, true},
                                                                 {"avx512", 512},
                                                                 {"avx512-vnni", 512, true},
                                                                 {"avx512-bf16", 512, true, true}}};

inline bool cpu_has([[maybe_unused]] const InstructionSet& set) {
#ifdef __x86_64__
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("bmi2"))
    return false;
  if (set.vector_bits == 256) {
    // Not every compiler has a name for AVX-VNNI.
    std::array<unsigned, 4> registers{};
    auto& [eax, ebx, ecx, edx] = registers;
    return !set.vnni || (__get_cpuid_count(7, 1, &eax, &ebx, &ecx, &edx) != 0 && (eax & 16U) != 0);
  }
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
         __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512vl") && (!set.vnni || __builtin_cpu_supports("avx512vnni")) &&
         (!set.bf16 || __builtin_cpu_supports("avx512bf16"));
#else
  return false;
#endif
}

/// The one of that name, or for no name the fastest that this CPU has.
inline const InstructionSet& choose_instruction_set(std::string_view name) {
  const InstructionSet* chosen = nullptr;
  std::string usable;
  for (const InstructionSet& set : instruction_sets) {
    if (!cpu_has(set)) continue;
    usable += concat(usable.empty() ? "" : ", ", set.name);
    if (name.empty() || name == set.name) chosen = &set;
  }
  if (chosen == nullptr) fail("DUCTUS_KERNELS is '", name, "', but this CPU has only ", usable);
  return *chosen;
}

inline const InstructionSet& chosen_instruction_set() {
  static const InstructionSet& chosen = []() -> const InstructionSet& {
    const char* name = std::getenv("DUCTUS_KERNELS");
    return choose_instruction_set(name == nullptr ? "" : name);
  }();
  return chosen;
}

}  // namespace ductus::detail
