san_sources(sources)
add_executable(sanrun ${sources})
target_link_libraries(sanrun PRIVATE san_formats CLI11::CLI11)
