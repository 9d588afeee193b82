#include "allocate/allocation.hpp"
#include "allocate/campaign.hpp"
#include "allocate/knapsack.hpp"
#include "allocate/simulate.hpp"
#include "bindings/bindings.hpp"
#include "runtime/errors.hpp"

namespace bmdp::bindings {
namespace {

using Cohorts = const std::vector<Cohort>&;
using Reals = const Numpy<double>&;

Strategy strategy_named(const std::string& name) {
  return name == "reallocate" ? Strategy::reallocate
         : name == "static"   ? Strategy::fixed
                              : Strategy::committed;
}

Cohort make_cohort(SolutionPtr solution, const Numpy<std::int32_t>& states, Reals counts,
                   Index arrives, double floor, double cap) {
  Cohort cohort{std::move(solution),
                {states.data(), states.data() + states.size()},
                {counts.data(), counts.data() + counts.size()},
                arrives,
                floor,
                cap};
  cohort.check();
  return cohort;
}

py::tuple allocate_to(Cohorts cohorts, double budget, bool whole, double memory, const Run& run) {
  Allocation result = run([&](Team& team) {
    return whole ? allocate_whole(cohorts, budget, memory, team) : allocate(cohorts, budget, team);
  });
  return py::make_tuple(Numpy<Grant>(std::ssize(result.grants), result.grants.data()), result.price,
                        result.gap);
}

py::array simulate_trials(Cohorts cohorts, const Numpy<Grant>& array, double budget,
                          const std::string& strategy, std::uint64_t seed, Index first, Index last,
                          double memory, const Run& run) {
  const std::span<const Grant> grants(array.data(), array.size());
  for (const Grant& grant : grants) {
    require(grant.cohort >= 0 && grant.cohort < std::ssize(cohorts) && grant.entry >= 0 &&
                grant.entry < std::ssize(cohorts[grant.cohort].states),
            "a grant names no customers");
  }
  return lend(run([&](Team& team) {
    return simulate(cohorts, grants, budget, strategy_named(strategy), seed, {first, last}, memory,
                    team);
  }));
}

py::tuple step(Cohorts cohorts, const std::string& strategy, const std::vector<double>& awaited,
               double budget, std::vector<double> spent, Index step, std::uint64_t seed,
               const Numpy<std::int32_t>& states, Numpy<Record> records, const Run& run) {
  const std::span<const std::int32_t> present = view<std::int32_t>(states);
  const std::span<Record> changing(records.mutable_data(), records.size());
  const std::vector<double> bills = run([&](Team& team) {
    return campaign_step(cohorts, strategy_named(strategy), awaited, {budget, spent}, step, seed,
                         present, changing, team);
  });
  return py::make_tuple(records, bills);
}

py::tuple pack(Reals costs, Reals values, const std::optional<Numpy<double>>& counts, double budget,
               bool whole, double memory, const Run& run) {
  require(costs.ndim() == 2 && values.size() == costs.size() &&
              (!counts || counts->size() == costs.shape(0)),
          "the knapsack's arrays differ in shape");
  const Offers offers{costs.shape(0), costs.shape(1), view<double>(costs), view<double>(values),
                      counts ? view<double>(*counts) : std::span<const double>()};
  const auto packing = std::make_shared<Packing>(run([&](Team& team) {
    return whole ? knapsack_whole(offers, budget, memory, team) : knapsack(offers, budget, team);
  }));
  const py::capsule owner(new auto(packing),
                          [](void* held) { delete static_cast<std::shared_ptr<Packing>*>(held); });
  py::list pieces;
  for (const std::vector<Taken>& piece : packing->taken) {
    pieces.append(Numpy<Taken>(std::ssize(piece), piece.data(), owner));
  }
  return py::make_tuple(pieces, packing->spend, packing->value, packing->price, packing->gap);
}

}  // namespace

void bind_allocate(py::module_& module) {
  PYBIND11_NUMPY_DTYPE(Grant, cohort, entry, count, budget);
  PYBIND11_NUMPY_DTYPE(Record, budget, age, cohort, state, slot, action);
  PYBIND11_NUMPY_DTYPE(Taken, row, option, count, cost, value);
  module.attr("GRANT") = py::dtype::of<Grant>();
  module.attr("RECORD") = py::dtype::of<Record>();
  module.attr("NO_SLOT") = kNoSlot;

  py::class_<Cohort>(module, "Cohort")
      .def(py::init(&make_cohort), "solution"_a, "states"_a, "counts"_a, "arrives"_a, "floor"_a,
           "cap"_a);
  module.def("allocate", &allocate_to, "cohorts"_a, "budget"_a, "whole"_a, "memory"_a, "run"_a);
  module.def(
      "frontier",
      [](Cohorts cohorts, const Run& run) {
        return lend(run([&](Team& team) { return frontier(cohorts, team); }));
      },
      "cohorts"_a, "run"_a);
  module.def("simulate", &simulate_trials, "cohorts"_a, "grants"_a, "budget"_a, "strategy"_a,
             "seed"_a, "first"_a, "last"_a, "memory"_a, "run"_a);
  module.def("campaign_step", &step, "cohorts"_a, "strategy"_a, "awaited"_a, "budget"_a, "spent"_a,
             "step"_a, "seed"_a, "states"_a, "records"_a, "run"_a);
  module.def("knapsack", &pack, "costs"_a, "values"_a, "counts"_a, "budget"_a, "whole"_a,
             "memory"_a, "run"_a);
}

}  // namespace bmdp::bindings
