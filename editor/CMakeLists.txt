san_sources(sources)
list(FILTER sources EXCLUDE REGEX "/main\\.cpp$")
add_library(san_editor STATIC ${sources})
target_link_libraries(san_editor PUBLIC san_library Qt6::Widgets Qt6::Svg Qt6::Charts)
file(RELATIVE_PATH installed_data ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_DATADIR}/sanrun)
target_compile_definitions(san_editor PUBLIC QT_NO_KEYWORDS PRIVATE SAN_SOURCES="${PROJECT_SOURCE_DIR}"
                                                                    SAN_INSTALLED_DATA="${installed_data}")
# The time goes into Qt and the engine.
target_compile_options(san_editor PRIVATE -O1)
san_compile_by_folder(san_editor)

add_executable(sanedit main.cpp)
target_link_libraries(sanedit PRIVATE san_editor)
target_compile_options(sanedit PRIVATE -O0)
