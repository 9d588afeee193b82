#include "runtime/cpu.hpp"

#include <cstdlib>

#include "runtime/errors.hpp"

namespace bmdp {

std::vector<CpuPath> cpu_paths() {
  std::vector<CpuPath> paths{CpuPath::portable};
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) paths.push_back(CpuPath::avx2);
  if (__builtin_cpu_supports("avx512f")) paths.push_back(CpuPath::avx512);
#endif
  return paths;
}

CpuPath chosen_cpu_path() {
  const std::vector<CpuPath> paths = cpu_paths();
  const char* wanted = std::getenv("BMDP_CPU");
  if (!wanted || !*wanted) return paths.back();
  std::string names;
  for (const CpuPath path : paths) {
    if (name_of(path) == wanted) return path;
    names += (names.empty() ? "" : ", ") + name_of(path);
  }
  throw InputError(std::string("BMDP_CPU is '") + wanted + "', and this processor runs: " + names +
                   ".");
}

std::string name_of(CpuPath path) {
  return path == CpuPath::avx512 ? "avx512" : path == CpuPath::avx2 ? "avx2" : "portable";
}

}  // namespace bmdp
