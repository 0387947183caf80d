cmake_minimum_required(VERSION 3.18)
project(poissondisk_pdal LANGUAGES CXX)

if(NOT UNIX)
  message(FATAL_ERROR "The plugin starts Deno with posix_spawn, so it needs Linux or macOS.")
endif()
if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()

find_package(PDAL REQUIRED CONFIG)

get_filename_component(root "${CMAKE_CURRENT_SOURCE_DIR}/../.." ABSOLUTE)
if(EXISTS "${root}/mod.ts")
  set(own_module "${root}/mod.ts")
else()
  set(own_module "${root}/mod.js") # as in the packed package
endif()
set(POISSONDISK_DENO "deno" CACHE STRING "Deno's path, or a name to look for on PATH")
set(POISSONDISK_MODULE "${own_module}" CACHE STRING "The path or URL of poissondisk's mod.ts")
configure_file(defaults.hpp.in defaults.hpp @ONLY)

# PDAL finds the stage filters.NAME by the file name libpdal_plugin_filter_NAME.
set(plugin pdal_plugin_filter_poissondisk)
add_library(${plugin} SHARED child_process.cpp filter.cpp session.cpp)
target_compile_features(${plugin} PRIVATE cxx_std_17)
target_compile_options(${plugin} PRIVATE -Wall -Wextra)
target_include_directories(${plugin} PRIVATE "${CMAKE_CURRENT_BINARY_DIR}")
target_include_directories(${plugin} SYSTEM PRIVATE ${PDAL_INCLUDE_DIRS})
target_link_libraries(${plugin} PRIVATE ${PDAL_LIBRARIES})

install(TARGETS ${plugin} LIBRARY DESTINATION lib)
