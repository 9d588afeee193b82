find_package(Cython MODULE REQUIRED VERSION 3.1)
include(UseCython)

cython_transpile(bmdp/journeys/_counter.pyx LANGUAGE CXX OUTPUT_VARIABLE counter_source)
python_add_library(_counter MODULE ${counter_source} WITH_SOABI)
target_compile_features(_counter PRIVATE cxx_std_20)
target_compile_options(_counter PRIVATE -ffp-contract=off)
install(TARGETS _counter DESTINATION bmdp/journeys)
