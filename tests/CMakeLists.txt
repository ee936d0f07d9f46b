find_package(doctest REQUIRED)
include(${doctest_DIR}/doctest.cmake)
find_file(DUCTUS_TEST_FONT DejaVuSans.ttf REQUIRED
          PATHS /usr/share/fonts PATH_SUFFIXES truetype/dejavu dejavu dejavu-sans-fonts TTF)
set(DUCTUS_TEST_ROOT ${PROJECT_SOURCE_DIR} CACHE STRING "Where the tests find the source tree when they run")
set(DUCTUS_SHARED_DIR ${DUCTUS_TEST_ROOT}/../shared CACHE STRING "Corpora and sample files that some tests read")

add_library(ductus_test_main OBJECT support/main.cpp)
target_link_libraries(ductus_test_main PUBLIC doctest::doctest)
target_include_directories(ductus_test_main PUBLIC .)
target_compile_options(ductus_test_main PRIVATE ${ductus_warnings} -O0)
target_compile_definitions(ductus_test_main PUBLIC
  DOCTEST_CONFIG_SUPER_FAST_ASSERTS DOCTEST_CONFIG_USE_STD_HEADERS DUCTUS_SOURCE_DIR="${DUCTUS_TEST_ROOT}"
  DUCTUS_SHARED_DIR="${DUCTUS_SHARED_DIR}" DUCTUS_TEST_FONT="${DUCTUS_TEST_FONT}")

# The files are compiled in two groups, since most of a file's time goes into the headers that all share.
file(GLOB network_tests CONFIGURE_DEPENDS
     core/*.cpp backend/*.cpp dropout/*.cpp layers/*.cpp loss/*.cpp net/*.cpp testing/*.cpp)
file(GLOB all_tests CONFIGURE_DEPENDS */*_test.cpp)
list(FILTER all_tests EXCLUDE REGEX "/cuda/[^/]*$")
set_source_files_properties(${all_tests} PROPERTIES UNITY_GROUP tool)
set_source_files_properties(${network_tests} PROPERTIES UNITY_GROUP network)
ductus_program(ductus_tests SOURCES ${all_tests} LINK ductus_test_main ductus::render $<TARGET_NAME_IF_EXISTS:ductus::openfst>
               $<TARGET_NAME_IF_EXISTS:ductus::hyphen> $<TARGET_NAME_IF_EXISTS:ductus::mpi> ${ductus_formats})
set_target_properties(ductus_tests PROPERTIES UNITY_BUILD ON UNITY_BUILD_MODE GROUP)
# That group is mostly glue, which -O2 takes half as long again to compile.
set_source_files_properties(${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/ductus_tests.dir/Unity/unity_tool_cxx.cxx
                            PROPERTIES COMPILE_OPTIONS -O1)
doctest_discover_tests(ductus_tests PROPERTIES SKIP_REGULAR_EXPRESSION "SKIPPED: ")

if(DUCTUS_SANITIZE AND CMAKE_CXX_COMPILER_ID STREQUAL "Clang")
  ductus_program(ductus_fuzzer SOURCES fuzz/fuzzer.cpp LINK ductus::ductus ${ductus_formats})
  set_target_properties(ductus_fuzzer PROPERTIES EXCLUDE_FROM_ALL ON)
  target_include_directories(ductus_fuzzer PRIVATE .)
  target_compile_definitions(ductus_fuzzer PRIVATE DUCTUS_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_compile_options(ductus_fuzzer PRIVATE -fsanitize=fuzzer)
  target_link_options(ductus_fuzzer PRIVATE -fsanitize=fuzzer)
endif()

if(NOT DUCTUS_SANITIZE)
  add_subdirectory(cuda)  # the harness switches stacks, which ASan cannot follow
  include(project/project_tests.cmake)
endif()
