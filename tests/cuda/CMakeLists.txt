find_package(Boost REQUIRED NO_MODULE COMPONENTS context)

add_library(ductus_harness SHARED harness/blas.cpp harness/blocks.cpp harness/devices.cpp harness/instructions.cpp
            harness/memory.cpp harness/streams.cpp)
set_target_properties(ductus_harness PROPERTIES OUTPUT_NAME cublas SOVERSION 0 UNITY_BUILD ON)
target_include_directories(ductus_harness PUBLIC harness)
target_compile_definitions(ductus_harness INTERFACE DUCTUS_CUDA)
target_compile_options(ductus_harness PRIVATE ${ductus_warnings})
target_link_libraries(ductus_harness PRIVATE Boost::context ductus::core)

ductus_program(ductus_harness_tests SOURCES agreement_test.cpp devices_test.cpp harness_test.cpp kernels_test.cpp
               scheduling_test.cpp
               LINK ductus_test_main ductus::ductus ductus_harness)
set_target_properties(ductus_harness_tests PROPERTIES UNITY_BUILD ON)
target_compile_options(ductus_harness_tests PRIVATE -O1)
doctest_discover_tests(ductus_harness_tests TEST_PREFIX "harness: " PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED: ")

option(DUCTUS_DEVICE_TESTS "With nvcc, build the tests that need a GPU" ON)
if(ductus_with_cuda AND DUCTUS_DEVICE_TESTS)
  ductus_program(ductus_device_tests SOURCES device_test.cu LINK ductus_test_main ductus::ductus)
  # Listing its tests runs it, which a build for another machine may not do here.
  if(DUCTUS_TEST_ROOT STREQUAL PROJECT_SOURCE_DIR)
    doctest_discover_tests(ductus_device_tests TEST_PREFIX "device: " PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED: ")
  endif()
else()
  add_test(NAME "device: all" COMMAND ${CMAKE_COMMAND} -E echo "SKIPPED: this build has no nvcc, or DUCTUS_DEVICE_TESTS is off")
  set_tests_properties("device: all" PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED: ")
endif()
