#pragma once

#include <string>
#include <vector>

namespace bmdp {

/// The instruction sets that the price kernel is compiled for. All give the same bits.
enum class CpuPath { portable, avx2, avx512 };

/// The paths that this processor can run, the fastest last.
std::vector<CpuPath> cpu_paths();

/// The path named by the environment variable BMDP_CPU, or else the fastest.
CpuPath chosen_cpu_path();

std::string name_of(CpuPath path);

}  // namespace bmdp
