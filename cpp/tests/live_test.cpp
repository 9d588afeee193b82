#include <doctest/doctest.h>

#include <string>

#include "campaign/live/choose.hpp"
#include "tests/drawn.hpp"

namespace bmdp::live {
namespace {

constexpr Index kStates = 20, kHorizon = 4, kCustomers = 50;

Book empty_book(double holdout, Team& team) {
  const SolutionPtr solution = solve(drawn::model(kStates, 3), {.horizon = kHorizon}, {}, team);
  return Book({LiveCohort({solution, {0}, {kCustomers}}, {}, holdout > 0)}, holdout, 1, {}, {}, {});
}

/// One call for the first `count` customers, in random states. It returns its decisions.
std::vector<Decision> act(Book& book, Strategy strategy, Index count, double funds, Random& random,
                          Team& team) {
  IdentifierList customers;
  std::vector<std::int32_t> cohorts(count), states;
  for (const Index customer : Range{0, count}) {
    customers.add("customer " + std::to_string(customer), true);
    states.push_back(static_cast<std::int32_t>(random.below(kStates)));
  }
  const Roll roll = book.find(std::move(customers));
  const std::vector<double> grants(roll.arrivals.size(), 2.5);
  const Index stage = std::ssize(book.log());
  const bool reallocates = strategy == Strategy::reallocate;
  Call call(book, roll, {cohorts, states, {}, grants}, Forbidden(1, Forbidden::value_type(1)),
            !reallocates, static_cast<double>(stage), std::nullopt);
  call.read_curves(strategy, team);
  const std::vector<Absence> absences(stage + 1, {0.5, 0.25, 0.25, 2});
  const Limits limits[1];
  const Correction correction = correct(call, {absences, 0, 1, 0.5, {}, 3, 1}, funds, limits, team);
  Choices choices =
      choose(call, strategy, correction.paces, {funds, {funds}}, reallocates * 0.2, stage, team);
  book.enter(roll, std::move(choices.entry), 1, 0);
  std::vector<Decision> decisions;
  for (const Index at : Range{0, count}) decisions.push_back(book.log().back().decision(at));
  return decisions;
}

}  // namespace

TEST_CASE("a campaign acts until the horizon, in states foreseen or not") {
  Team team(2);
  Book book = empty_book(0, team);
  for (Random random; const Index step : Range{0, kHorizon + 2}) {
    for (const Decision& decision :
         act(book, Strategy::committed, kCustomers, kInfinity, random, team)) {
      CHECK((decision.action != kNoAction) == (step < kHorizon));
    }
  }
  CHECK(book.identifiers().size() == kCustomers);
  CHECK(book.departures().empty());
}

TEST_CASE("reallocation keeps the budget with absent, held-out and exploring customers") {
  Team team(2);
  Book book = empty_book(0.2, team);
  double funds = 25;
  for (Random random; const Index count : {30, 5, 50, 0, 20, 50, 50, 50}) {
    for (const Decision& decision : act(book, Strategy::reallocate, count, funds, random, team))
      funds -= decision.cost;
    REQUIRE(funds >= 0);
  }
  CHECK(funds < 5);
}

}  // namespace bmdp::live
