# find_package(ductus [COMPONENTS core ductus precompiled render openfst hyphen mpi]).
# Without components, it asks for ductus::ductus.

include(${CMAKE_CURRENT_LIST_DIR}/ductusDependencies.cmake)
set(DUCTUS_ARCH native CACHE STRING "The -march of everything that uses Ductus; empty leaves the flags alone")

if(NOT TARGET ductus::core)
  include(${CMAKE_CURRENT_LIST_DIR}/ductus_core.cmake)
  if(DUCTUS_ARCH)
    target_compile_options(ductus::core INTERFACE $<$<COMPILE_LANGUAGE:CXX,CUDA>:$<$<COMPILE_LANG_AND_ID:CUDA,NVIDIA>:-Xcompiler=>-march=${DUCTUS_ARCH}>)
  endif()
endif()
foreach(ductus_part ductus render)
  if(ductus_${ductus_part}_FOUND)
    include(${CMAKE_CURRENT_LIST_DIR}/ductus_${ductus_part}.cmake OPTIONAL)
  endif()
endforeach()

if(TARGET ductus::ductus AND NOT TARGET ductus::precompiled)
  include(${CMAKE_CURRENT_LIST_DIR}/ductusPrecompiled.cmake)
endif()

if(TARGET ductus::ductus AND ductus_openfst_FOUND AND NOT TARGET ductus::openfst)
  include(${CMAKE_CURRENT_LIST_DIR}/ductusOpenFst.cmake)
endif()

if(NOT ductus_FIND_COMPONENTS)
  set(ductus_FIND_COMPONENTS ductus)
  set(ductus_FIND_REQUIRED_ductus TRUE)
endif()
foreach(ductus_part IN LISTS ductus_FIND_COMPONENTS)
  set(ductus_${ductus_part}_FOUND FALSE)
  if(TARGET ductus::${ductus_part})
    set(ductus_${ductus_part}_FOUND TRUE)
  elseif(ductus_FIND_REQUIRED_${ductus_part})
    set(ductus_FOUND FALSE)
    set(ductus_NOT_FOUND_MESSAGE "The component '${ductus_part}' is not available: ${ductus_needs}.")
  endif()
endforeach()
