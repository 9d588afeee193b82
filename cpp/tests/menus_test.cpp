#include "model/menus.hpp"

#include <doctest/doctest.h>

#include <cstring>

#include "policy/forecast.hpp"
#include "tests/drawn.hpp"

namespace bmdp {
namespace {

/// The same model with a row for each pair.
std::shared_ptr<const Model> with_own_rows(const Model& model) {
  std::vector<Index> first_transition{0};
  std::vector<std::int32_t> successor;
  std::vector<double> probability;
  for (const Index pair : Range{0, std::ssize(model.action)}) {
    for (const Index t : model.transitions(pair)) {
      successor.push_back(model.successor[t]);
      probability.push_back(model.probability[t]);
    }
    first_transition.push_back(std::ssize(successor));
  }
  return std::make_shared<Model>(ModelArrays{model.first_pair, model.action, model.reward,
                                             model.cost, first_transition, successor, probability,
                                             model.terminal});
}

Block swept(std::shared_ptr<const Model> model, CpuPath path) {
  Team team(2);
  const Prices prices[] = {{0, 0.1, 0.2, 0.4, 0.7, 1, 2, kInfinity}};
  const PriceSweep sweep(finite_problem(model, {.horizon = 7, .discount = 0.9}), kInfinity, team,
                         path);
  std::vector<Block> blocks = sweep.start(prices);
  sweep.advance(blocks, 0, team);
  return blocks[0];
}

}  // namespace

TEST_CASE("a state's menu and its own pair are its pairs, and families share their menus") {
  const auto model = drawn::model_with_menus(600);
  const Menus menus = find_menus(model->first_pair, model->row, {model->reward, model->cost});
  const auto terms_of = [&](Index pair) {
    return std::tuple(model->row[pair], model->reward[pair], model->cost[pair]);
  };
  for (const Index state : Range{0, model->states()}) {
    const Range items = menus.items_of(menus.menu_of[state]);
    REQUIRE(items.size() + (menus.own_slot[state] != kNoSlot) == model->pairs(state).size());
    for (Index item = items.first; const Index pair : model->pairs(state)) {
      if (model->slot_of(state, pair) == menus.own_slot[state]) continue;
      CHECK(terms_of(menus.items[item++]) == terms_of(pair));
    }
  }
  CHECK(menus.size() <= 1 + 2 * 100);  // Two for each family, and the empty one.
}

TEST_CASE("menus give the bits that a row for each pair gives, on every CPU path") {
  for (const double least_cost : {0.0, 0.25}) {
    const auto model = drawn::model_with_menus(5000, least_cost);
    const Block plain = swept(with_own_rows(*model), chosen_cpu_path());
    for (const CpuPath path : cpu_paths()) {
      const Block shared = swept(model, path);
      const auto same = [](const auto& a, const auto& b) {
        return std::memcmp(a.data(), b.data(), a.size_bytes()) == 0;
      };
      CHECK(same(shared.lanes[0], plain.lanes[0]));
      CHECK(same(shared.slots, plain.slots));
    }
  }
}

TEST_CASE("a split at one of the solver's prices is the split that a search finds") {
  Team team;
  Effort effort;
  effort.method = Method::price;
  effort.tolerance = 0.02;
  const SolutionPtr solution =
      solve(drawn::model_with_menus(300), {.horizon = 8, .discount = 0.9}, effort, team);
  BudgetForwarder quick, searching;
  Index moves = 0, found_quickly = 0;
  for (const Index stage : Range{0, 7}) {
    const StagePtr now = solution->stage(stage, team), next = solution->stage(stage + 1, team);
    Stage unpriced = *next;
    unpriced.prices.clear();
    for (const Index state : Range{0, 300}) {
      for (const Index vertex : Range{0, now->vertices(state).size()}) {
        const Move move = now->move(state, vertex);
        if (move.slot == kNoSlot) continue;
        CHECK(std::ranges::equal(
            quick.pass_on(solution->problem(), *now, *next, state, move),
            searching.pass_on(solution->problem(), *now, unpriced, state, move)));
        CHECK(quick.for_unforeseen(next->curve(0)) == searching.for_unforeseen(next->curve(0)));
        ++moves;
        found_quickly += !quick.vertices().empty();
      }
    }
  }
  CHECK(found_quickly > moves / 2);
}

TEST_CASE("convoys that threads share earn the curves' value, with the same bits") {
  Team one(1), two(2);
  const SolutionPtr solution = solve(drawn::model_with_menus(3000), {.horizon = 6}, {}, two);
  std::vector<Holding> plan;
  double promised = 0;
  for (std::int32_t state = 0; state < 3000; ++state) {
    plan.push_back({state, 1.25, 2});
    promised += 2 * value_at(solution->stage(0, one)->curve(state), 1.25);
  }
  const Forecast alone = forecast(*solution, {&plan, 1}, one)[0],
                 shared = forecast(*solution, {&plan, 1}, two)[0];
  double earned = 0;
  for (const ScheduleRow& row : shared.schedule) earned += row.value;
  CHECK(earned == doctest::Approx(promised).epsilon(1e-10));
  CHECK(alone.variance == shared.variance);
  CHECK(alone.spend_by_state == shared.spend_by_state);
}

}  // namespace bmdp
