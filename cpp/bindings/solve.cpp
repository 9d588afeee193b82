#include "solve/solve.hpp"

#include <cstring>
#include <numeric>

#include "bindings/bindings.hpp"
#include "policy/solution.hpp"
#include "runtime/errors.hpp"
#include "runtime/pages.hpp"

namespace bmdp::bindings {
namespace {

/// Copies an array into memory that is aligned to cache lines, which NumPy's need not be.
StageLanes aligned(const Numpy<double>& array, Index states) {
  require(array.nbytes() == states * Index{sizeof(NetAndSpend)},
          "a worker returned a block of the wrong size");
  const auto lanes = allocate_pages_for<NetAndSpend>(states);
  std::memcpy(lanes.get(), array.data(), array.nbytes());
  return {lanes, states};
}

/// `sweep(problem, prices, stage)` yields what `sweep_block` returns, for each block of prices.
RemoteSweep remote_sweep(const py::object& sweep) {
  if (sweep.is_none()) return {};
  return [&sweep](const Problem& problem, std::span<const Prices> prices, Index stage) {
    const GilHeld gil;
    const Index states = problem.model->states();
    std::vector<Block> blocks;
    const py::object results =
        call_python(sweep, Problem(problem), std::vector(prices.begin(), prices.end()), stage);
    const py::object next = py::module_::import("builtins").attr("next");
    for (py::object result; !(result = call_python(next, results, py::none())).is_none();) {
      require(blocks.size() < prices.size(), "a worker returned too much");
      blocks.push_back(
          {prices[blocks.size()], stage, {aligned(result.cast<Numpy<double>>(), states)}, {}});
    }
    require(blocks.size() == prices.size(), "a worker returned too little");
    return blocks;
  };
}

/// The customers in each state, and their budget.
using Budgeted = std::pair<Numpy<double>, double>;

Focus focus_of(const Budgeted& population) {
  const auto& [counts, budget] = population;
  return {{counts.data(), counts.data() + counts.size()}, budget};
}

}  // namespace

void bind_solve(py::module_& module) {
  module.def(
      "solve",
      [](std::shared_ptr<const Model> model, const Terms& terms, std::optional<double> tolerance,
         const std::vector<std::array<double, 3>>& pruning, const std::string& method,
         double memory, const py::object& sweep, const std::optional<Budgeted>& focus,
         double patience, const Run& run) {
        Effort effort{tolerance, {}, Method::automatic, memory, remote_sweep(sweep)};
        effort.patience = patience;
        if (focus) effort.focus = focus_of(*focus);
        if (method != "auto") effort.method = method == "price" ? Method::price : Method::merge;
        for (const auto& [slope, length, product] : pruning) {
          effort.pruning.push_back({slope, length, product});
        }
        return run([&](Team& team) { return solve(model, terms, effort, team); });
      },
      "model"_a, "terms"_a, "tolerance"_a, "pruning"_a, "method"_a, "memory"_a, "sweep"_a,
      "focus"_a, "patience"_a, "run"_a);

  module.def(
      "value_ceiling",
      [](const Solution& solution, const Budgeted& population) {
        const Focus focus = focus_of(population);
        require(std::ssize(focus.counts) == solution.model().states(), "a state has no count");
        if (solution.prices().empty()) return kInfinity;
        const double customers = std::accumulate(focus.counts.begin(), focus.counts.end(), 0.0);
        return value_ceiling(*solution.held()[0], solution.prices(), focus) +
               customers * solution.problem().truncation[0];
      },
      "solution"_a, "population"_a);

  module.def(
      "sweep_block",
      [](const Problem& problem, const Prices& prices, Index stage, double memory, const Run& run) {
        require(0 <= stage && stage <= problem.stages(), "there is no such stage");
        return to_numpy(run([&](Team& team) {
          const PriceSweep sweep(problem, memory, team);
          std::vector<Block> blocks = sweep.start({&prices, 1});
          sweep.advance(blocks, stage, team);
          return blocks[0].lanes[0];
        }));
      },
      "problem"_a, "prices"_a, "stage"_a, "memory"_a, "run"_a);
}

}  // namespace bmdp::bindings
