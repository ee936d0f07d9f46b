# ductus::precompiled is ductus::ductus with the commands behind run_trainer in a unit of their own.

add_library(ductus_precompiled STATIC EXCLUDE_FROM_ALL ${CMAKE_CURRENT_LIST_DIR}/precompiled.cpp)
add_library(ductus::precompiled ALIAS ductus_precompiled)
target_link_libraries(ductus_precompiled PUBLIC ductus::ductus)
target_compile_definitions(ductus_precompiled INTERFACE DUCTUS_PRECOMPILED)
