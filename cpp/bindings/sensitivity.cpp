#include "policy/sensitivity.hpp"

#include "allocate/constraints/stage_policy.hpp"
#include "bindings/bindings.hpp"

namespace bmdp::bindings {
namespace {

py::tuple as_tuple(Sensitivity plan) {
  return py::make_tuple(plan.value, plan.spend, to_numpy(std::move(plan.visits)),
                        to_numpy(std::move(plan.by_revenue)),
                        to_numpy(std::move(plan.by_probability)));
}

}  // namespace

void bind_sensitivity(py::module_& module) {
  using Offsets = const Numpy<Index>&;
  using Numbers = const Numpy<std::int32_t>&;
  using Amounts = const Numpy<double>&;
  const auto numbers = from_numpy<std::int32_t>;
  py::classh<Copies>(module, "Copies")
      .def(py::init([=](Numbers state, Numbers context, Numbers row_after, Numbers row,
                        Numbers successor) {
             return Copies{numbers(state),     numbers(context), row_after.shape(1),
                           numbers(row_after), numbers(row),     numbers(successor)};
           }),
           "state"_a, "context"_a, "row_after"_a, "row"_a, "successor"_a);

  py::classh<RowModel>(module, "RowModel")
      .def(py::init([=](Offsets first_pair, Numbers action, Numbers row, Amounts cost,
                        Amounts revenue, Offsets first_entry, Numbers successor,
                        Amounts probability, const Copies& copies) {
             const RowArrays arrays{from_numpy<Index>(first_pair),
                                    numbers(action),
                                    numbers(row),
                                    from_numpy<double>(cost),
                                    from_numpy<double>(revenue),
                                    from_numpy<Index>(first_entry),
                                    numbers(successor),
                                    from_numpy<double>(probability)};
             return without_gil([&] { return RowModel(arrays, copies); });
           }),
           "first_pair"_a, "action"_a, "row"_a, "cost"_a, "revenue"_a, "first_entry"_a,
           "successor"_a, "probability"_a, "copies"_a)
      .def(
          "sensitivity_of",
          [](const RowModel& model, Amounts counts, Index horizon, double discount,
             double spend_discount, Offsets pairs, const Run& run) {
            const Following following{view<double>(counts), horizon, discount, spend_discount};
            const auto policy = view<Index>(pairs);
            return as_tuple(
                run([&](Team& team) { return sensitivity_of(model, following, policy, team); }));
          },
          "counts"_a, "horizon"_a, "discount"_a, "spend_discount"_a, "pairs"_a, "run"_a)
      .def(
          "sensitivity_under",
          [](const RowModel& model, Amounts counts, Index horizon, double discount,
             double spend_discount, const constrained::StagePolicy& policy, const Run& run) {
            const Following following{view<double>(counts), horizon, discount, spend_discount};
            const auto chances = [&](Index stage) { return policy.chances(stage); };
            return as_tuple(
                run([&](Team& team) { return sensitivity_of(model, following, chances, team); }));
          },
          "counts"_a, "horizon"_a, "discount"_a, "spend_discount"_a, "policy"_a, "run"_a)
      .def(
          "best_sensitivities",
          [](const RowModel& model, Amounts counts, Index horizon, double discount,
             double spend_discount, const std::vector<double>& budgets,
             const std::vector<double>& tolerances, const Run& run) {
            const Following following{view<double>(counts), horizon, discount, spend_discount};
            py::list results;
            for (Sensitivity& plan : run([&](Team& team) {
                   return best_sensitivities(model, following, budgets, tolerances, team);
                 })) {
              results.append(as_tuple(std::move(plan)));
            }
            return results;
          },
          "counts"_a, "horizon"_a, "discount"_a, "spend_discount"_a, "budgets"_a, "tolerances"_a,
          "run"_a);
}

}  // namespace bmdp::bindings
