// Prints a hash of the bits of many results. `make portable-test` compares it between systems.

#include <bit>
#include <cinttypes>
#include <cstdio>

#include "allocate/knapsack.hpp"
#include "allocate/policy_table.hpp"
#include "campaign/simulate.hpp"
#include "policy/solution.hpp"
#include "runtime/powers.hpp"
#include "tests/drawn.hpp"

namespace bmdp {
namespace {

class Fingerprint {
 public:
  explicit Fingerprint(const char* name) : name_(name) {}
  ~Fingerprint() { std::printf("%s %016" PRIx64 "\n", name_, hash_); }

  void add(double number) {
    hash_ = (std::rotl(hash_, 29) ^ std::bit_cast<std::uint64_t>(number)) * 0x9e3779b97f4a7c15;
  }
  void add(std::span<const Point> points) {
    for (const Point& point : points) add(point.budget), add(point.value);
  }

 private:
  const char* name_;
  std::uint64_t hash_ = 1;
};

void print_plan(const char* name, const Terms& terms, Method method, Team& team,
                std::shared_ptr<const Model> model = drawn::model(80, 3)) {
  Fingerprint print(name);
  Effort effort;
  effort.method = method;
  effort.tolerance = terms.policy == Policy::randomized ? 0.01 : 0.1;
  const SolutionPtr solution = solve(model, terms, effort, team);
  for (const Index stage : {0, 2}) print.add(solution->stage(stage, team)->points);
  const Cohort cohorts[] = {{solution, {0, 5}, {30, 400}}, {solution, {2}, {300}, 2}};
  const Allocation whole = allocate_whole(cohorts, 900, 1e7, team);
  for (const Grant& grant : whole.grants) print.add(grant.count), print.add(grant.budget);
  for (const Strategy strategy : {Strategy::committed, Strategy::reallocate}) {
    print.add(simulate(cohorts, whole.grants, 900, strategy, 7, {0, 10}, 1e9, team));
  }
  if (terms.policy != Policy::randomized) return;
  print.add(frontier(cohorts, team));
  PolicyTable table(cohorts[1], {{2, 1.5, 300}}, 0.4);
  for (const PolicyRow& row : table.at(3, team)) print.add(row.probability);
}

void print_knapsack(Team& team) {
  Fingerprint print("knapsack");
  Random random(3);
  std::vector<double> costs(30'000), values(costs.size());
  for (double& cost : costs) cost = static_cast<double>(random.below(20)) / 10;  // Many tie.
  for (double& value : values) value = static_cast<double>(random.below(30)) / 10;
  const Offers offers{10'000, 3, costs, values, {}};
  for (const Packing& each :
       {knapsack(offers, 999.95, team), knapsack_whole(offers, 999.95, 1e8, team)}) {
    print.add(each.value), print.add(each.spend);
  }
}

void print_powers() {
  Fingerprint print("powers");
  Random random(5);
  for (int i = 0; i < 2000; ++i) {
    const double base = 2 * random.uniform();
    print.add(power(base, i / 8.0)), print.add(logarithm(base));
  }
}

}  // namespace
}  // namespace bmdp

int main() {
  using namespace bmdp;
  Team team(2);
  print_plan("merge", {.horizon = 6, .discount = 0.9}, Method::merge, team);
  print_plan("price", {.horizon = 12, .discount = 0.93}, Method::price, team);
  print_plan("menus", {.horizon = 12, .discount = 0.93}, Method::price, team,
             drawn::model_with_menus(80));
  print_plan("endless", {.horizon = {}, .discount = 0.7, .discount_spend = true}, Method::price,
             team);
  print_plan("deterministic", {.horizon = 3, .policy = Policy::deterministic}, Method::merge, team);
  print_plan("strict", {.horizon = 3, .policy = Policy::strict}, Method::merge, team);
  print_knapsack(team);
  print_powers();
}
