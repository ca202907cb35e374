san_sources(sources)
add_library(san_formats STATIC ${sources})
target_compile_definitions(san_formats PUBLIC SAN_VERSION="${PROJECT_VERSION}")
target_link_libraries(san_formats PUBLIC san_governor PRIVATE pugixml::pugixml Iconv::Iconv nlohmann_json::nlohmann_json)
