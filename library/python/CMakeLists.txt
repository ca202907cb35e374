find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 CONFIG REQUIRED)

# The build folder's python/ holds the whole package, ready to be imported.
set(package ${PROJECT_BINARY_DIR}/python/sanrun)
pybind11_add_module(san_python NO_EXTRAS native.cpp)
set_target_properties(san_python PROPERTIES OUTPUT_NAME _native LIBRARY_OUTPUT_DIRECTORY ${package})
target_link_libraries(san_python PRIVATE san_library)
target_compile_options(san_python PRIVATE -O1)
# Debian's static asmjit is not position-independent. The module then takes the interpreter, which gives the same bits.
if(ASMJIT_LIBRARY MATCHES "${CMAKE_STATIC_LIBRARY_SUFFIX}$")
  target_sources(san_python PRIVATE ${PROJECT_SOURCE_DIR}/engine/expression/native.cpp)
endif()
file(MAKE_DIRECTORY ${package})
file(GLOB files CONFIGURE_DEPENDS sanrun/*.py sanrun/*.pyi sanrun/py.typed)
foreach(file ${files})
  configure_file(${file} ${package}/ COPYONLY)
endforeach()

set(SAN_PYTHON_FOLDER lib/python3/dist-packages CACHE STRING "Where the Python package is installed, within the prefix")
install(TARGETS san_python DESTINATION ${SAN_PYTHON_FOLDER}/sanrun COMPONENT python)
install(FILES ${files} DESTINATION ${SAN_PYTHON_FOLDER}/sanrun COMPONENT python)
set(SAN_PYTHON_RELEASE ${Python_VERSION_MAJOR}.${Python_VERSION_MINOR} CACHE INTERNAL "")
