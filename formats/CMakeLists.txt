san_sources(sources)
add_library(san_formats STATIC ${sources})
target_compile_definitions(san_formats PUBLIC $<BUILD_INTERFACE:SAN_VERSION="${PROJECT_VERSION}">)
target_link_libraries(san_formats PUBLIC san_governor PRIVATE pugixml::pugixml Iconv::Iconv ${CMAKE_DL_LIBS} $<BUILD_INTERFACE:Boost::headers>
                                                              $<BUILD_INTERFACE:nlohmann_json::nlohmann_json>)
# The time goes into the engine.
target_compile_options(san_formats PRIVATE -O1)
san_compile_by_folder(san_formats)
# These make units of their own, so that the cores share the work.
foreach(folder galileo automata)
  set(own ${sources})
  list(FILTER own INCLUDE REGEX "import/${folder}/")
  set_source_files_properties(${own} PROPERTIES UNITY_GROUP ${folder})
endforeach()
