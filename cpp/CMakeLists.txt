find_package(Threads REQUIRED)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS
  runtime/*.cpp curve/*.cpp model/*.cpp logs/*.cpp decisions/*.cpp solve/*.cpp policy/*.cpp
  allocate/*.cpp campaign/*.cpp)
list(FILTER sources EXCLUDE REGEX "kernel.cpp$")
add_library(bmdp_core STATIC ${sources})
add_library(bmdp::core ALIAS bmdp_core)
# Most of a small file's build goes into the standard headers, so files are compiled in batches.
set_target_properties(bmdp_core PROPERTIES UNITY_BUILD ON)
target_compile_features(bmdp_core PUBLIC cxx_std_20)
target_compile_options(bmdp_core PRIVATE ${BMDP_FLAGS})
target_include_directories(bmdp_core PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(bmdp_core PUBLIC Threads::Threads)

# The kernels are built once for each CPU path, and one is chosen at run time.
function(add_kernels path)
  add_library(bmdp_kernel_${path} OBJECT
    solve/price/kernel.cpp solve/price/menu_kernel.cpp allocate/constraints/kernel.cpp)
  # Each has helpers with the same names, so they are never compiled as one.
  set_target_properties(bmdp_kernel_${path} PROPERTIES UNITY_BUILD OFF)
  target_compile_features(bmdp_kernel_${path} PRIVATE cxx_std_20)
  target_compile_options(bmdp_kernel_${path} PRIVATE ${BMDP_FLAGS} -Wno-psabi -fno-trapping-math ${ARGN})
  target_compile_definitions(bmdp_kernel_${path} PRIVATE
    BMDP_KERNEL=price_kernel_${path} BMDP_MENU_KERNEL=menu_kernel_${path}
    BMDP_LIMIT_KERNELS=kernels_${path})
  target_include_directories(bmdp_kernel_${path} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
  target_sources(bmdp_core PRIVATE $<TARGET_OBJECTS:bmdp_kernel_${path}>)
endfunction()

include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" BMDP_X86_64)
add_kernels(portable)
if(BMDP_X86_64)
  # GCC does not align the stack for wide vectors on Windows, so its aligned moves would crash.
  if(MINGW AND CMAKE_CXX_COMPILER_ID STREQUAL GNU)
    set(unaligned -Wa,-muse-unaligned-vector-move)
  endif()
  add_kernels(avx2 -mavx2 ${unaligned})
  add_kernels(avx512 -mavx512f ${unaligned})
endif()
