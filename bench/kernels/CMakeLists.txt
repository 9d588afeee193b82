find_package(benchmark REQUIRED)

add_executable(bmdp_kernels curves.cpp prices.cpp knapsack.cpp)
target_link_libraries(bmdp_kernels PRIVATE bmdp::core benchmark::benchmark_main)
target_compile_options(bmdp_kernels PRIVATE ${BMDP_FLAGS})
