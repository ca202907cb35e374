san_sources(sources)
list(FILTER sources EXCLUDE REGEX "/library/python/")
add_library(san_library STATIC ${sources})
target_compile_features(san_library INTERFACE cxx_std_17)
target_link_libraries(san_library PUBLIC san_formats PRIVATE $<BUILD_INTERFACE:Boost::headers>)
# The time goes into the engine.
target_compile_options(san_library PRIVATE -O1)
san_compile_by_folder(san_library)

# So that they can be linked into a shared library, such as the Python module, and still be as fast.
foreach(target san_engine san_governor san_formats san_library)
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
endforeach()

if(SAN_PYTHON)
  add_subdirectory(python)
endif()
