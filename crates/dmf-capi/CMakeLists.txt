# Builds dmf's C library with Cargo, and declares three targets: dmf::static, dmf::shared, and dmf::dmf, which is the
# one that BUILD_SHARED_LIBS selects. docs/c.md shows how to use them.
cmake_minimum_required(VERSION 3.20)
project(dmf LANGUAGES C)

find_program(DMF_CARGO cargo HINTS ENV CARGO_HOME "$ENV{HOME}/.cargo" "$ENV{USERPROFILE}/.cargo" PATH_SUFFIXES bin
    NO_CMAKE_FIND_ROOT_PATH DOC "The cargo program")
if(NOT DMF_CARGO)
    message(FATAL_ERROR "dmf is built with Cargo. Install Rust, or set DMF_CARGO to the program's path.")
endif()
set(DMF_CARGO_PROFILE release CACHE STRING "Cargo's profile, whatever CMake's build type is")
set(DMF_CARGO_TARGET "" CACHE STRING "The Rust target to build for, if it is not this machine")
set(DMF_CARGO_TARGET_DIR "${CMAKE_CURRENT_BINARY_DIR}/cargo" CACHE PATH "Cargo's target folder")
set(DMF_CARGO_ARGUMENTS "--package;dmf-capi" CACHE STRING "The list of arguments that tell `cargo build` what to build")

set(arguments --locked --profile "${DMF_CARGO_PROFILE}" --target-dir "${DMF_CARGO_TARGET_DIR}" ${DMF_CARGO_ARGUMENTS})
set(folder "${DMF_CARGO_TARGET_DIR}")
if(DMF_CARGO_TARGET)
    list(APPEND arguments --target "${DMF_CARGO_TARGET}")
    string(APPEND folder "/${DMF_CARGO_TARGET}")
endif()
if(DMF_CARGO_PROFILE STREQUAL "dev")
    string(APPEND folder "/debug")
else()
    string(APPEND folder "/${DMF_CARGO_PROFILE}")
endif()

set(static_library "${folder}/${CMAKE_STATIC_LIBRARY_PREFIX}dmf_capi${CMAKE_STATIC_LIBRARY_SUFFIX}")
# `system_libraries` are those that Rust's standard library needs.
if(WIN32)
    set(shared_library "${folder}/dmf_capi.dll")
    set(import_library "${folder}/${CMAKE_STATIC_LIBRARY_PREFIX}dmf_capi.dll${CMAKE_STATIC_LIBRARY_SUFFIX}")
    set(system_libraries ntdll userenv ws2_32 dbghelp)
else()
    set(shared_library "${folder}/${CMAKE_SHARED_LIBRARY_PREFIX}dmf_capi${CMAKE_SHARED_LIBRARY_SUFFIX}")
    set(import_library "")
    find_package(Threads REQUIRED)
    set(system_libraries ${CMAKE_THREAD_LIBS_INIT} ${CMAKE_DL_LIBS} m)
endif()

# It runs in every build, since only Cargo knows what is out of date.
add_custom_target(dmf_cargo
    COMMAND "${DMF_CARGO}" build ${arguments}
    BYPRODUCTS "${static_library}" "${shared_library}" ${import_library}
    WORKING_DIRECTORY "${CMAKE_CURRENT_SOURCE_DIR}"
    USES_TERMINAL VERBATIM)

add_library(dmf::static STATIC IMPORTED GLOBAL)
set_target_properties(dmf::static PROPERTIES
    IMPORTED_LOCATION "${static_library}"
    INTERFACE_LINK_LIBRARIES "${system_libraries}")

add_library(dmf::shared SHARED IMPORTED GLOBAL)
set_target_properties(dmf::shared PROPERTIES
    IMPORTED_LOCATION "${shared_library}"
    IMPORTED_IMPLIB "${import_library}"
    IMPORTED_NO_SONAME TRUE)

foreach(library dmf::static dmf::shared)
    target_include_directories(${library} INTERFACE "${CMAKE_CURRENT_SOURCE_DIR}/include")
    add_dependencies(${library} dmf_cargo)
endforeach()

if(BUILD_SHARED_LIBS)
    add_library(dmf::dmf ALIAS dmf::shared)
else()
    add_library(dmf::dmf ALIAS dmf::static)
endif()
