#include "runtime/errors.hpp"

#include <cstdio>

namespace bmdp {

void need_memory(double bytes, double available, const std::string& what,
                 const std::string& advice) {
  if (bytes <= available) return;
  constexpr double kGiB = 1 << 30;
  throw LimitError(what + " would need about " + brief(bytes / kGiB) + " GiB of memory, and " +
                   brief(available / kGiB) + " GiB can be used. " + advice);
}

std::string brief(double number) {
  char text[32];
  std::snprintf(text, sizeof text, "%.3g", number);
  return text;
}

}  // namespace bmdp
