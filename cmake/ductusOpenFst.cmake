# ductus::openfst defines what decode/wfst/build_graph.hpp needs. OpenFst 1.7.9 is not C++20, so it has a unit of its own.

add_library(ductus_openfst STATIC EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/openfst.cpp)
add_library(ductus::openfst ALIAS ductus_openfst)
set_target_properties(ductus_openfst PROPERTIES CXX_STANDARD 17)
target_include_directories(ductus_openfst PRIVATE $<TARGET_PROPERTY:ductus::core,INTERFACE_INCLUDE_DIRECTORIES>)
target_include_directories(ductus_openfst SYSTEM PRIVATE ${DUCTUS_FST_INCLUDE_DIR})
# Two of its templates that are never used have errors, which clang 19 finds unless it waits for a use.
target_compile_options(ductus_openfst PRIVATE $<$<CXX_COMPILER_ID:Clang>:-fdelayed-template-parsing>)
target_link_libraries(ductus_openfst PRIVATE ${DUCTUS_FST_LIBRARY} ${CMAKE_DL_LIBS} INTERFACE ductus::ductus)
target_compile_definitions(ductus_openfst INTERFACE DUCTUS_OPENFST)
