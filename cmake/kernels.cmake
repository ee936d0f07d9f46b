# Lets one x86 program run on any CPU with AVX2, and choose its kernels as it starts. The networks are compiled a second
# time for AVX-512, and each of the two chooses VNNI and bf16 by itself; see core/instruction_sets.hpp.

set(ductus_can_choose_kernels FALSE)
find_program(DUCTUS_GNU_LD ld.bfd)
if(NOT CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" OR NOT DUCTUS_GNU_LD OR NOT CMAKE_OBJCOPY OR DUCTUS_SANITIZE
   OR NOT DUCTUS_BUILD_TOOL)
  return()
endif()
set(ductus_can_choose_kernels TRUE)

add_library(ductus_avx512_arch INTERFACE)
target_compile_options(ductus_avx512_arch INTERFACE -march=x86-64-v4 -mtune=generic)
add_library(ductus_avx512_unit OBJECT EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/examples/ductus_avx512.cpp)
target_link_libraries(ductus_avx512_unit PRIVATE ductus::ductus ductus_avx512_arch)
target_compile_definitions(ductus_avx512_unit PRIVATE DUCTUS_CHOOSES_KERNELS DUCTUS_NO_CPU_CHECK)
target_compile_options(ductus_avx512_unit PRIVATE ${ductus_warnings} -fno-lto $<$<CXX_COMPILER_ID:GNU>:-fno-gnu-unique>)

# A linker keeps one copy of each inline function, such as those of std::vector, and might keep the one with AVX-512
# for code that must run without. So this unit's copies are made private to it.
set(sealed ${PROJECT_BINARY_DIR}/ductus_avx512.o)
add_custom_command(OUTPUT ${sealed} DEPENDS ductus_avx512_unit $<TARGET_OBJECTS:ductus_avx512_unit> VERBATIM
  COMMAND ${DUCTUS_GNU_LD} -r --force-group-allocation $<TARGET_OBJECTS:ductus_avx512_unit> -o ${sealed}
  COMMAND ${CMAKE_OBJCOPY} --keep-global-symbol=ductus_avx512_architectures ${sealed})
add_library(ductus_avx512 STATIC EXCLUDE_FROM_ALL ${sealed})
set_target_properties(ductus_avx512 PROPERTIES LINKER_LANGUAGE CXX)
target_compile_definitions(ductus_avx512 INTERFACE DUCTUS_CHOOSES_KERNELS)
