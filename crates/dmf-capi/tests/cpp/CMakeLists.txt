# The C example on the shared library, and the C++ tests on the static one. `cargo xtask capi` builds and runs them.
cmake_minimum_required(VERSION 3.20)
project(dmf_tests LANGUAGES C CXX)

include(FetchContent)
FetchContent_Declare(dmf SOURCE_DIR "${CMAKE_CURRENT_SOURCE_DIR}/../../../.." SOURCE_SUBDIR crates/dmf-capi)
FetchContent_MakeAvailable(dmf)

set(CMAKE_C_STANDARD 99)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_EXTENSIONS OFF)
# Otherwise the header would count as the system's, whose warnings are hidden.
set(CMAKE_NO_SYSTEM_FROM_IMPORTED ON)
add_compile_options(-Wall -Wextra -Werror -pedantic -g1 -fsanitize=address)
add_link_options(-fsanitize=address)

add_executable(play ../../examples/play.c)
target_link_libraries(play PRIVATE dmf::shared)

# They are compiled as one file, since most of the time goes to the standard headers.
add_executable(tests main.cpp directxtk.cpp errors.cpp packs.cpp players.cpp skeletons.cpp)
set_target_properties(tests PROPERTIES UNITY_BUILD ON)
target_link_libraries(tests PRIVATE dmf::dmf)
