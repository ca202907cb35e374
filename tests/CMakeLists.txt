find_package(GTest REQUIRED)
find_program(XMLLINT xmllint REQUIRED)

add_library(san_test_support STATIC support/models.cpp support/process.cpp support/random_formula.cpp
                                    support/random_net.cpp)
target_link_libraries(san_test_support PUBLIC san_library GTest::gmock GTest::gtest_main Boost::headers
                                              nlohmann_json::nlohmann_json)
target_compile_definitions(san_test_support PUBLIC SAN_SOURCE_DIR="${PROJECT_SOURCE_DIR}" SAN_XMLLINT="${XMLLINT}"
                                                   SAN_BIN_DIR="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
# The time goes into the product, and unoptimised tests build three times as fast.
target_compile_options(san_test_support PUBLIC -O0)

set(SAN_TEST_TIMEOUT 600 CACHE STRING "Seconds that one test may take")
include(GoogleTest)
function(san_test_suite folder)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS ${folder}/*.cpp)
  add_executable(${folder}_tests ${sources})
  target_link_libraries(${folder}_tests PRIVATE san_test_support ${ARGN})
  san_compile_by_folder(${folder}_tests)
  gtest_discover_tests(${folder}_tests DISCOVERY_TIMEOUT 60 PROPERTIES LABELS ${folder} TIMEOUT ${SAN_TEST_TIMEOUT})
endfunction()

san_test_suite(engine)
san_test_suite(governor)
san_test_suite(formats)
target_sources(formats_tests PRIVATE fuzz/targets.cpp)
san_test_suite(library)
san_test_suite(cli)
add_dependencies(cli_tests sanrun)
target_compile_definitions(cli_tests PRIVATE SAN_CMAKE="${CMAKE_COMMAND}")
if(TARGET sanrun-mpi)
  target_compile_definitions(cli_tests PRIVATE SAN_MPIEXEC="${MPIEXEC_EXECUTABLE}")
endif()

if(SAN_EDITOR)
  find_package(Qt6 REQUIRED COMPONENTS Test)
  san_test_suite(editor san_editor Qt6::Test)
  add_dependencies(editor_tests sanrun sanedit)
endif()

add_subdirectory(bench)

# Other builds link these; here they are kept under the compiler's warnings and the lint.
add_library(unlinked OBJECT fuzz/main.cpp ${PROJECT_SOURCE_DIR}/examples/library/estimate.cpp)
target_link_libraries(unlinked PRIVATE san_library)
configure_file(${PROJECT_SOURCE_DIR}/library/sanrun.hpp include/sanrun/sanrun.hpp COPYONLY)
target_include_directories(unlinked PRIVATE ${CMAKE_CURRENT_BINARY_DIR}/include)

if(SAN_PYTHON)
  find_package(Python REQUIRED COMPONENTS Interpreter)
  add_test(NAME Python COMMAND Python::Interpreter -m pytest -q -p no:cacheprovider ${CMAKE_CURRENT_SOURCE_DIR}/python)
  set_tests_properties(Python PROPERTIES LABELS python TIMEOUT 600 ENVIRONMENT
                       "PYTHONPATH=${PROJECT_BINARY_DIR}/python;PYTHONDONTWRITEBYTECODE=1;SANRUN=$<TARGET_FILE:sanrun>")
endif()
