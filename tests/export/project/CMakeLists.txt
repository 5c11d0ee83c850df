# A user's project around an export: the example, with its listen.c compiled as C++.
cmake_minimum_required(VERSION 3.13)
project(product C CXX)
set(CMAKE_CXX_STANDARD 11)

# With ESP_PLATFORM set, this stands in for ESP-IDF's command of the same name.
function(idf_component_register)
  cmake_parse_arguments(GIVEN "" "" "SRCS;INCLUDE_DIRS" ${ARGN})
  add_library(edgekws STATIC ${GIVEN_SRCS})
  target_include_directories(edgekws PUBLIC ${GIVEN_INCLUDE_DIRS})
  set(COMPONENT_LIB edgekws PARENT_SCOPE)
endfunction()

add_subdirectory(${EXPORT} edgekws)
add_executable(listen ${EXPORT}/listen.c ${EXPORT}/report.c ${EXPORT}/${BOARD})
set_source_files_properties(${EXPORT}/listen.c PROPERTIES LANGUAGE CXX)
set_target_properties(listen PROPERTIES LINKER_LANGUAGE C)
set(CMAKE_CXX_IMPLICIT_LINK_LIBRARIES "") # it needs nothing of the C++ library, which a bare compiler may lack
target_link_libraries(listen PRIVATE edgekws)
