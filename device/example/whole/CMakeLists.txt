# One static library of the core and the vocabulary. As a subdirectory, link it with
#   target_link_libraries(your_program PRIVATE edgekws)
# For ESP-IDF, export into components/edgekws.

file(GLOB sources "${CMAKE_CURRENT_LIST_DIR}/core/*.c" "${CMAKE_CURRENT_LIST_DIR}/vocabulary.c")

if(ESP_PLATFORM)
  idf_component_register(SRCS ${sources} INCLUDE_DIRS .)
  set(library ${COMPONENT_LIB})
else()
  cmake_minimum_required(VERSION 3.13...3.31)
  project(edgekws C)
  add_library(edgekws STATIC ${sources})
  target_include_directories(edgekws PUBLIC "${CMAKE_CURRENT_LIST_DIR}")
  target_compile_features(edgekws PRIVATE c_std_99)
  set(library edgekws)
endif()

# Even in a debug build, which would not keep up with the microphone.
if(CMAKE_C_COMPILER_ID MATCHES "GNU|Clang")
  set(EDGEKWS_OPTIMISATION -O2 CACHE STRING "How the compiler optimises edgekws; -O3 suits processors with vectors")
  target_compile_options(${library} PRIVATE ${EDGEKWS_OPTIMISATION} -ffunction-sections -fdata-sections)
endif()
