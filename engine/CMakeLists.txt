san_sources(sources)
add_library(san_engine STATIC ${sources})
target_include_directories(san_engine PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_include_directories(san_engine SYSTEM PRIVATE ${RANDOM123_INCLUDE_DIR})
target_link_libraries(san_engine PUBLIC fmt::fmt Threads::Threads PRIVATE $<BUILD_INTERFACE:Boost::headers> $<BUILD_INTERFACE:Eigen3::Eigen>)
# The default budget for inlining runs out in a unit as large as a whole folder.
target_compile_options(san_engine PRIVATE $<$<AND:$<CXX_COMPILER_ID:GNU>,$<CONFIG:Release>>:--param=inline-unit-growth=200>)

# Newer GCC overlooks that a destructor takes the pointer back.
target_compile_options(san_engine PRIVATE $<$<CXX_COMPILER_ID:GNU>:-Wno-dangling-pointer>)

# Without asmjit, gates run on the portable evaluator. Its interface changes often, so a version that we cannot compile
# against counts as none.
if(SAN_ASMJIT)
  find_library(ASMJIT_LIBRARY asmjit)
  find_path(ASMJIT_INCLUDE_DIR asmjit/x86.h)
endif()
if(SAN_ASMJIT AND ASMJIT_LIBRARY AND ASMJIT_INCLUDE_DIR)
  if(NOT SAN_ASMJIT_COMPILES)
    set(CMAKE_TRY_COMPILE_TARGET_TYPE STATIC_LIBRARY)
    try_compile(SAN_ASMJIT_COMPILES ${CMAKE_CURRENT_BINARY_DIR}/asmjit ${CMAKE_CURRENT_SOURCE_DIR}/expression/native.cpp
                CMAKE_FLAGS "-DINCLUDE_DIRECTORIES=${PROJECT_SOURCE_DIR};${ASMJIT_INCLUDE_DIR}"
                COMPILE_DEFINITIONS -DSAN_ASMJIT -DASMJIT_STATIC LINK_LIBRARIES fmt::fmt)
  endif()
  if(SAN_ASMJIT_COMPILES)
    target_compile_definitions(san_engine PRIVATE SAN_ASMJIT ASMJIT_STATIC)
    target_include_directories(san_engine SYSTEM PRIVATE ${ASMJIT_INCLUDE_DIR})
    target_link_libraries(san_engine PRIVATE ${ASMJIT_LIBRARY})
  else()
    message(WARNING "The asmjit in ${ASMJIT_INCLUDE_DIR} has an unknown interface, so gates will be interpreted.")
  endif()
endif()
san_compile_by_folder(san_engine net=simulation statistics=estimators diagnostics=running)
# An object of its own, which the Python module can replace.
set_source_files_properties(expression/native.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
